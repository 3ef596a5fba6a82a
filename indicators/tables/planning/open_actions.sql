-- One row per failure and open action that addresses it, with the most effective first. An action
-- that lists assets reaches only those on which it is still to be done.
WITH entries AS MATERIALIZED (
    SELECT
        action_id, code, lru, asset,
        coalesce(effectiveness, avg(effectiveness) OVER own) AS effectiveness,
        coalesce(implemented_on > $last, true)
            AND (asset IS NOT NULL OR count(asset) OVER own = 0) AS is_open
    FROM current_actions WHERE NOT quarantined
    WINDOW own AS (PARTITION BY action_id)
),
open AS MATERIALIZED (FROM entries WHERE is_open),
aims AS MATERIALIZED (
    SELECT DISTINCT action_id, code, lru FROM entries SEMI JOIN open USING (action_id)
),
events AS (
    SELECT rid, code, lru, asset, train FROM all_failures
    UNION ALL
    SELECT rid, code, lru, asset, train FROM lone_repairs
),
addressed AS MATERIALIZED (
    SELECT action_id, rid, asset, train FROM aims JOIN events USING (lru) WHERE aims.code IS NULL
    UNION ALL
    SELECT action_id, rid, asset, train FROM aims JOIN events USING (code)
    WHERE aims.lru IS NULL OR aims.lru = events.lru
),
reached AS (
    SELECT action_id, rid, effectiveness
    FROM addressed JOIN (FROM open WHERE asset IS NULL) USING (action_id)
    UNION ALL
    SELECT action_id, rid, effectiveness FROM addressed JOIN open USING (action_id, asset)
    UNION ALL
    SELECT action_id, rid, effectiveness
    FROM addressed JOIN (SELECT *, asset AS train FROM open) USING (action_id, train)
)
SELECT
    action_id, rid,
    coalesce(max(reached.effectiveness), $usual) AS effectiveness,
    max(reached.effectiveness) IS NULL AS assumed
FROM reached GROUP BY action_id, rid ORDER BY 3 DESC, assumed, action_id, rid
