-- One row per job that names a failure which no delivery has.
SELECT rid, failure_id AS label, file, line FROM strays WHERE failure_id IS NOT NULL AND NOT left_out
