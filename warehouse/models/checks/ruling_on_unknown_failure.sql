-- One row per ruling that finds no current failure.
-- reads: current_decisions, source_names, all_failures, failure_ids
-- form: view
-- needs: decisions
-- finding: ruling on a failure that is not in the log
-- advice: Such a ruling has no effect.
-- advice if has_ids: Check the failure_id.
-- advice if no_ids: No failure in the log has an id, so none can be ruled on: map its failure_id.
-- advice if no_log: Deliver the failure log.
SELECT rid, failure_id AS label, file, line, (FROM failure_ids) AS advice
FROM (
    SELECT given.* REPLACE (coalesce(source_names.source, failure_source) AS failure_source)
    FROM current_decisions AS given LEFT JOIN source_names ON written = failure_source
) AS rulings
ANTI JOIN (
    SELECT DISTINCT failure_id, source FROM all_failures SEMI JOIN current_decisions USING (failure_id)
) AS logged ON logged.failure_id = rulings.failure_id AND coalesce(failure_source = logged.source, true)
WHERE failure_id IS NOT NULL
