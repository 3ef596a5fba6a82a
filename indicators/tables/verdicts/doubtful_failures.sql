-- One row per failure that is in doubt in some target, or in the project's own scope; and one per
-- repair with no failure that is in doubt in some target.
WITH scores AS (
    SELECT
        target,
        verdict <> verdict_if_out OR verdict <> verdict_if_counted AS sensitive_to_doubt,
        -- The figures pass with all of the doubt, so only a quarantined record holds the pass back.
        list_contains([$strict]::VARCHAR[], target)
            AND if(test = 'point', estimate, lower) >= required AS withheld
    FROM scorecard
),
in_targets AS (
    SELECT
        record_no,
        arg_min(why, target)::VARCHAR AS why,
        string_agg(target, ', ' ORDER BY target) AS targets,
        string_agg(target, ', ' ORDER BY target) FILTER (sensitive_to_doubt) AS if_quarantined,
        string_agg(target, ', ' ORDER BY target) FILTER (sensitive_to_doubt AND withheld IS NOT true) AS if_sound
    FROM standings JOIN scores USING (target)
    WHERE standing = 'in_doubt'
    GROUP BY ALL
)
SELECT
    own.failure_id, occurred_at, fleet, asset, lru, code, description, delay_min, decision,
    if(standing = 'in_doubt', own.why, in_targets.why) AS why,
    if(quarantined OR end_unreadable, if_quarantined, if_sound) AS deciding,
    targets, source, file, own.sheet, own.line
FROM (FROM project_failures UNION ALL FROM project_lone_repairs) AS own
LEFT JOIN in_targets ON record_no = rid
WHERE standing = 'in_doubt' AND rid NOT IN (SELECT rid FROM lone_repairs) OR targets IS NOT NULL
ORDER BY occurred_at, rid
