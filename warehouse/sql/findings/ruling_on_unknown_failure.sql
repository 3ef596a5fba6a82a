-- One row per ruling that finds no current failure.
SELECT rid, failure_id AS label, file, line
FROM (
    SELECT given.* REPLACE (coalesce(source_names.source, failure_source) AS failure_source)
    FROM current_decisions AS given LEFT JOIN source_names ON written = failure_source
) AS rulings
ANTI JOIN failures ON failures.failure_id = rulings.failure_id
    AND coalesce(failure_source = failures.source, true)
WHERE failure_id IS NOT NULL
