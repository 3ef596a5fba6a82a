-- One row per ruling that is dated before every failure that it could be on.
-- reads: delivered_decisions, source_names, latest_failures
-- form: view
SELECT rulings.rid AS ruling, min(occurred_at)::DATE AS failed_on
FROM delivered_decisions AS rulings
LEFT JOIN source_names ON written = failure_source
JOIN latest_failures AS failures USING (failure_id)
WHERE failure_source IS NULL OR source_names.source = failures.source
GROUP BY rulings.rid
HAVING bool_and((decided_on < occurred_at::DATE) IS true)
