-- One row per failure whose id some ruling names. Those of one source and id have the same rulings,
-- so the latest, their `proxy`, takes them for all: else each would be joined with each ruling.
SELECT
    rid, failure_id, source, occurred_at, asset,
    first(rid) OVER alike AS proxy,
    count(*) OVER (PARTITION BY source, failure_id) AS sharing
FROM current_failures SEMI JOIN current_decisions USING (failure_id)
WHERE (occurred_at::DATE <= $ruled_to) IS NOT false
WINDOW alike AS (PARTITION BY source, failure_id ORDER BY occurred_at DESC NULLS LAST, rid)
