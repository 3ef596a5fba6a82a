-- One row per fleet and open action, with the failures that it addresses. A failure goes to one
-- action: that for its code before that for its LRU, then the least effective.
WITH open AS (
    SELECT action_id, code, lru, asset, effectiveness
    FROM current_actions
    WHERE NOT quarantined AND effectiveness IS NOT NULL AND coalesce(implemented_on > $last, true)
),
alike AS MATERIALIZED (
    SELECT
        row_number() OVER () AS set, fleet, code, lru, asset, train,
        count(*) AS failures, min($days) AS first
    FROM project_failures
    WHERE standing <> 'out' AND (code IN (SELECT code FROM open) OR lru IN (SELECT lru FROM open))
    GROUP BY fleet, code, lru, asset, train
),
matches AS (
    SELECT alike.*, action_id, effectiveness, open.asset AS only_on, 1 AS rank
    FROM alike JOIN open USING (code) WHERE open.lru IS NULL OR open.lru = alike.lru
    UNION ALL
    SELECT alike.*, action_id, effectiveness, open.asset, 2
    FROM alike JOIN open USING (lru) WHERE open.code IS NULL
),
chosen AS (
    FROM matches
    WHERE only_on IS NULL OR only_on IN (asset, train)
    QUALIFY row_number() OVER (PARTITION BY set ORDER BY rank, effectiveness, action_id) = 1
)
SELECT number, min(first), sum(failures)::BIGINT, least(fsum(failures * effectiveness) / sum(failures), 1)
FROM chosen JOIN group_names AS groups ON level = 'fleet' AND groups.fleet IS NOT DISTINCT FROM chosen.fleet
GROUP BY number, action_id
HAVING min(first) IS NOT NULL
ORDER BY number, action_id
