-- One row per repair that an earlier source has too, as if it had not been timed.
SELECT rid, NULL::DOUBLE AS repair_h, occurred_at::DATE AS day, file, line FROM repairs
WHERE $several_sources AND repair_h IS NOT NULL
QUALIFY source <> min(source) OVER (PARTITION BY asset, occurred_at, repair_h)
