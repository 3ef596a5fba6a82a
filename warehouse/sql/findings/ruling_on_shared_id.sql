-- One row per ruling whose id could mean either of two failures.
SELECT rid, failure_id AS label, file, line
FROM current_decisions SEMI JOIN twins USING (failure_id)
WHERE failure_source IS NULL
