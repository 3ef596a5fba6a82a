-- One row per asset and day of believable running, in one measure.
SELECT
    asset, fleet, day, summarised,
    coalesce(km, h * (SELECT coalesce(nullif(avg(km) / nullif(avg(h), 0), 0), 1) FROM daily)) AS amount
FROM $exposure
WHERE NOT in_doubt
