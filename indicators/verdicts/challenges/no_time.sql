-- One row per repair of no time, as if it had not been timed.
SELECT rid, NULL::DOUBLE AS repair_h, occurred_at::DATE AS day, file, line FROM repairs WHERE repair_h = 0
