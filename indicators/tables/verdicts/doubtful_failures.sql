-- One row per failure that is in doubt in some target, or in the project's own scope; and one per
-- repair with no failure that is in doubt in some target.
WITH scores AS (
    SELECT
        target,
        list_contains([$by_outage]::VARCHAR[], target) AS by_outage,
        -- The figures pass with all of the doubt, so only a quarantined record holds the pass back.
        list_contains([$strict]::VARCHAR[], target) AND damages IS NULL
            AND if(test = 'point', estimate, lower) >= required AS withheld
    FROM scorecard
),
-- The periods, trains and prices that hang on doubt.
open_parts AS (
    SELECT target, window_start, last_day, asset
    FROM (
        SELECT *, window_end AS last_day FROM (SELECT * REPLACE (NULL AS asset) FROM scorecard)
        WHERE target NOT IN (SELECT target FROM target_periods UNION SELECT target FROM target_assets)
        UNION ALL BY NAME
        SELECT * REPLACE (NULL AS asset), period_end AS last_day FROM target_periods
        WHERE target NOT IN (SELECT target FROM target_assets)
        UNION ALL BY NAME
        SELECT *, window_end AS last_day FROM target_assets
        WHERE target NOT IN (SELECT target FROM target_periods)
        UNION ALL BY NAME
        SELECT *, period_end AS last_day FROM target_asset_periods
    )
    WHERE verdict <> verdict_if_out OR verdict <> verdict_if_counted OR damages <> damages_if_counted
),
-- Their numbers are found first, so that the wide rows of the others are not read. They pass
-- through one list, or with many targets the planner would take them for the larger side.
events AS MATERIALIZED (
    FROM (FROM project_failures UNION ALL FROM project_lone_repairs)
    SEMI JOIN (
        SELECT unnest(list(rid)) AS rid FROM (
            SELECT record_no AS rid FROM standings WHERE standing = 'in_doubt'
            UNION SELECT rid FROM project_failures WHERE standing = 'in_doubt'
        )
    ) USING (rid)
),
doubts AS (
    SELECT
        record_no, target, standings.why, withheld,
        EXISTS (
            FROM open_parts AS part
            WHERE part.target = standings.target
                AND (events.occurred_at::DATE <= last_day) IS NOT false
                AND (events.occurred_at + to_seconds(3600 * least(coalesce(outage_h, 0), 1e6) * by_outage::INTEGER)
                    >= window_start OR by_outage AND end_unreadable) IS NOT false
                AND (part.asset = events.train OR events.train NOT IN (SELECT asset FROM target_assets)) IS NOT false
        ) AS sensitive_to_doubt
    FROM standings JOIN scores USING (target) JOIN events ON rid = record_no
    WHERE standings.standing = 'in_doubt'
),
in_targets AS (
    SELECT
        record_no,
        arg_min(why, target)::VARCHAR AS why,
        string_agg(target, ', ' ORDER BY target) AS targets,
        string_agg(target, ', ' ORDER BY target) FILTER (sensitive_to_doubt) AS if_quarantined,
        string_agg(target, ', ' ORDER BY target) FILTER (sensitive_to_doubt AND withheld IS NOT true) AS if_sound
    FROM doubts
    GROUP BY ALL
)
SELECT
    own.failure_id, occurred_at, fleet, asset, lru, code, description, delay_min, decision,
    if(standing = 'in_doubt', own.why, in_targets.why) AS why,
    if(quarantined OR end_unreadable, if_quarantined, if_sound) AS deciding,
    targets, source, file, own.sheet, own.line
FROM events AS own
LEFT JOIN in_targets ON record_no = rid
ORDER BY occurred_at, rid
