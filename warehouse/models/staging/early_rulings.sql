-- One row per ruling that is dated before every failure that it could be on.
-- reads: delivered_decisions, source_names, latest_failures
-- form: view
SELECT rulings.rid AS ruling, min(first_day) AS failed_on
FROM delivered_decisions AS rulings
LEFT JOIN source_names ON written = failure_source
JOIN (
    SELECT failure_id, source, min(occurred_at)::DATE AS first_day, count(occurred_at) = count(*) AS dated
    FROM latest_failures SEMI JOIN delivered_decisions USING (failure_id)
    GROUP BY ALL
) AS failures USING (failure_id)
WHERE failure_source IS NULL OR source_names.source = failures.source
GROUP BY rulings.rid
HAVING bool_and(dated AND (decided_on < first_day) IS true)
