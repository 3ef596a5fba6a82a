-- One row per day and asset, or per day and fleet where only the fleet's running is known. An
-- asset has two rows for a day if its distance and its hours come from different records.
-- reads: usage_days, reading_days, fleet_days, calendar_days, doubted_periods, summaries, fleets
WITH days AS (
    SELECT 'usage'::exposure_origin AS origin, * FROM usage_days
    UNION ALL BY NAME SELECT 'readings'::exposure_origin AS origin, * FROM reading_days
    UNION ALL BY NAME SELECT * FROM fleet_days
    UNION ALL BY NAME SELECT 'calendar'::exposure_origin AS origin, * FROM calendar_days
),
doubted AS (
    SELECT DISTINCT
        origin::exposure_origin AS origin, asset, fleet,
        each_day(since, period_end, $horizon.first, $horizon.last) AS day
    FROM doubted_periods
),
-- The days whose failures are known only from totals: they count with their row, or not at all.
-- A fleet's own row comes before one for all fleets.
counted AS (
    FROM (
        SELECT
            fleets.fleet, period_start, period_end, summaries.fleet IS NULL AS for_all,
            each_day(period_start, period_end, $horizon.first, $horizon.last) AS day
        FROM summaries JOIN fleets ON summaries.fleet IS NULL OR summaries.fleet = fleets.fleet
        WHERE unlogged > 0 OR NOT $facts.has_log
    )
    QUALIFY row_number() OVER (PARTITION BY fleet, day ORDER BY for_all) = 1
)
SELECT
    days.origin, days.asset, days.fleet, days.day, km::DOUBLE AS km, h::DOUBLE AS h,
    cars::FLOAT AS cars, age_days::INTEGER AS age_days,
    -- The period of the row of totals that the day belongs to, which counts whole or not at all.
    coalesce(period_start, whole_from) AS whole_from,
    coalesce(period_end, whole_to) AS whole_to,
    -- No LRU or asset can claim such a day as clean.
    counted.day IS NOT NULL AS summarised,
    doubted.day IS NOT NULL AS in_doubt
FROM days
LEFT JOIN doubted ON doubted.day = days.day AND doubted.origin = days.origin
    AND doubted.asset IS NOT DISTINCT FROM days.asset AND doubted.fleet IS NOT DISTINCT FROM days.fleet
LEFT JOIN counted ON counted.day = days.day AND counted.fleet IS NOT DISTINCT FROM days.fleet
-- With totals and no log, a day that no totals cover has no record of its failures.
WHERE counted.day IS NOT NULL OR $facts.has_log OR NOT $facts.has_totals
