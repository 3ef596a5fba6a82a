-- One row per ruling that finds no current failure.
-- reads: current_decisions, source_names, all_failures
-- form: view
-- needs: decisions
-- finding: ruling on a failure that is not in the log
-- advice: Such a ruling has no effect. Check the failure_id.
SELECT rid, failure_id AS label, file, line
FROM (
    SELECT given.* REPLACE (coalesce(source_names.source, failure_source) AS failure_source)
    FROM current_decisions AS given LEFT JOIN source_names ON written = failure_source
) AS rulings
ANTI JOIN all_failures ON all_failures.failure_id = rulings.failure_id
    AND coalesce(failure_source = all_failures.source, true)
WHERE failure_id IS NOT NULL
