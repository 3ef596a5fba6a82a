-- One row: the years of a window in which no record is dated, and the rows that they would take.
WITH running AS NOT MATERIALIZED (
    SELECT asset, unnest([period_start, period_end]) AS day FROM current_usage
    UNION ALL SELECT asset, read_at::DATE FROM current_readings
),
dated AS (
    SELECT day FROM running
    UNION ALL SELECT unnest([period_start, period_end]) FROM current_totals
    UNION ALL SELECT occurred_at::DATE FROM all_failures
    UNION ALL SELECT occurred_at::DATE FROM lone_repairs
    UNION ALL SELECT started_at::DATE FROM current_downtime
    UNION ALL SELECT counted_at::DATE FROM current_fleet_counts
),
empty AS MATERIALIZED (
    SELECT year, greatest(make_date(year, 1, 1), $first) AS opens, least(make_date(year, 12, 31), $last) AS closes
    FROM range(year($first), year($last) + 1) AS years(year)
    ANTI JOIN (SELECT DISTINCT year(day) AS year FROM dated) USING (year)
),
-- What has rows, how many a day, and between which days. A blank end is open.
spans(a_day, since, until) AS (
    SELECT count(*), in_service_on, retired_on FROM register
    WHERE accepted AND NOT is_car AND $on_clock GROUP BY ALL
    UNION ALL
    SELECT 1, min(day), max(day) FROM running WHERE asset IS NOT NULL AND day IS NOT NULL GROUP BY asset
    UNION ALL
    SELECT count(*), NULL, NULL FROM fleets
    UNION ALL
    SELECT (count(DISTINCT (fleet, subsystem)) + count(DISTINCT (fleet, lru))) // $month, NULL, NULL
    FROM (SELECT fleet, subsystem, lru FROM all_failures UNION SELECT fleet, subsystem, lru FROM fleet_parts)
)
SELECT
    count(*), min(year), max(year),
    (SELECT sum(a_day * greatest(least(until, closes) - greatest(since, opens) + 1, 0)) FROM spans, empty)
FROM empty
