-- One row per day and asset, or per day and fleet where only the fleet's running is known. An
-- asset has two rows for a day if its distance and its hours come from different records.
CREATE TEMP TABLE daily (
    origin ENUM ('usage', 'readings', 'totals', 'calendar'),
    asset VARCHAR, fleet VARCHAR, day DATE, km DOUBLE, h DOUBLE, cars FLOAT, age_days INTEGER,
    -- The period of the row of totals that the day belongs to, which counts whole or not at all.
    whole_from DATE, whole_to DATE,
    -- The day's failures are known only as a count, so no LRU or asset can claim it as clean.
    summarised BOOLEAN DEFAULT false,
    in_doubt BOOLEAN DEFAULT false
);
CREATE TEMP MACRO days_of(first, last) AS
    range(greatest(first, $first) - $first, least(last, $last) - $first + 1);
CREATE TEMP MACRO either_km(km, h) AS coalesce(km, h * $speed);
CREATE TEMP MACRO either_h(km, h) AS coalesce(h, km / $speed);
