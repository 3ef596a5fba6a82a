-- One row per repair that has an end but no time, as if it had begun with its failure or report.
SELECT rid, downtime_h AS repair_h, occurred_at::DATE AS day, file, line FROM repairs
WHERE repair_h IS NULL AND downtime_h > 0
