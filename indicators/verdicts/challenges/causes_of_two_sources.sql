-- One row per failure whose cause_id an earlier source has too, as if each numbered its own causes.
SELECT rid, cause_id || ' of ' || source AS cause_id, occurred_at::DATE AS day, file, line
FROM all_failures
WHERE cause_named(cause_id) IS NOT NULL
QUALIFY source <> min(source) OVER (PARTITION BY all_failures.cause_id)
