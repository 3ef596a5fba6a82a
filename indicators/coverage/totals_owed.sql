-- One row per stretch, a period long or more, for which totals are owed before the first or after the
-- last: by the project from its start, and by each fleet while the register has it in service.
WITH given AS (
    SELECT
        fleet, grouping(fleet) = 1 AS of_all, min(period_start) AS first, max(period_end) AS last,
        -- Months differ in length.
        greatest(min(period_end - period_start + 1) - 3, 1) AS period
    FROM current_totals GROUP BY ROLLUP (fleet)
),
serving AS (
    SELECT
        fleet, greatest(min(coalesce(in_service_on, $first)), $first) AS since,
        least(max(coalesce(retired_on, $last)), $last) AS until
    FROM register WHERE registered AND NOT is_car GROUP BY fleet
),
owing AS (
    SELECT NULL AS fleet, greatest((SELECT min(since) FROM serving), $first) AS since, NULL AS until, first, last, period
    FROM given WHERE of_all
    UNION ALL
    SELECT serving.fleet, since, until, first, last, coalesce(period, (SELECT period FROM given WHERE of_all))
    FROM serving LEFT JOIN given ON given.fleet = serving.fleet
    WHERE serving.fleet IS NOT NULL AND NOT EXISTS (FROM current_totals WHERE fleet IS NULL)
)
SELECT fleet, since, until FROM (
    SELECT fleet, since, least(first - 1, until) AS until, period FROM owing
    UNION ALL
    SELECT fleet, greatest(last + 1, since), until, period FROM owing WHERE last < until
)
WHERE until - since + 1 >= period
ORDER BY ALL
