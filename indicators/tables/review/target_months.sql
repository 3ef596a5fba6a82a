-- One row per month of a target on MDBF or MTBF: what its curve gained in that month.
-- reads: target_curves, scorecard, standings, project_failures
WITH undated AS (
    SELECT target, count(*) AS undated
    FROM standings SEMI JOIN (FROM project_failures WHERE occurred_at IS NULL) ON rid = record_no
    WHERE standing = 'in_doubt'
    GROUP BY target
),
so_far AS (
    SELECT
        target, day, window_start, curve.failures, curve.exposure,
        -- The curve has them from its start, but they belong to no month.
        curve.in_doubt - coalesce(undated, 0) AS in_doubt,
        if(exposure_in_doubt > 0, curve.estimate * (curve.failures + curve.in_doubt), curve.exposure)
            AS believed
    FROM target_curves AS curve JOIN scorecard USING (target) LEFT JOIN undated USING (target)
    -- Only a mean between failures is in the unit of its exposure.
    WHERE unit = exposure_unit
),
own AS (
    SELECT
        target,
        coalesce(lag(day) OVER earlier + 1, window_start) AS period_start,
        day AS period_end,
        failures - lag(failures, 1, 0) OVER earlier AS failures,
        in_doubt - lag(in_doubt, 1, 0) OVER earlier AS in_doubt,
        exposure - lag(exposure, 1, 0) OVER earlier AS exposure,
        believed - lag(believed, 1, 0) OVER earlier AS believed
    FROM so_far
    WINDOW earlier AS (PARTITION BY target ORDER BY day)
)
SELECT
    * EXCLUDE (believed),
    if(believed > 1e-6, believed / nullif(failures + in_doubt, 0), NULL) AS estimate
FROM own
ORDER BY target, period_end
