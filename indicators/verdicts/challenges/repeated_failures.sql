-- One row per failure that an earlier source has too, as if it were pending.
SELECT rid, 'pending' AS decision, occurred_at::DATE AS day, file, line FROM all_failures
WHERE decision IS DISTINCT FROM 'excused'
QUALIFY source <> min(source) OVER (PARTITION BY asset, occurred_at)
