-- One row per ruling whose id could mean either of two failures.
-- reads: current_decisions, shared_ids
-- form: view
SELECT rid, failure_id AS label, file, line
FROM current_decisions SEMI JOIN shared_ids USING (failure_id)
WHERE failure_source IS NULL
