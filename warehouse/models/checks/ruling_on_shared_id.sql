-- One row per ruling whose id could mean either of two failures.
-- reads: current_decisions, shared_ids
-- form: view
-- needs: decisions
-- finding: ruling on an id that two failures have
-- advice: Unless it only charges them, both stay pending. Give the ruling a failure_source, or one
-- advice: failure another id.
SELECT rid, failure_id AS label, file, line
FROM current_decisions SEMI JOIN shared_ids USING (failure_id)
WHERE failure_source IS NULL
