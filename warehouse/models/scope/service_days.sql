-- One row per asset on one scope's clock and day of its service there.
SELECT unit, train AS asset, fleet, first_day + unnest(range(last_day - first_day + 1))::INTEGER AS day
FROM $clock
