-- One row per failure, as a sign that its source watched its train's fleet on that day.
SELECT source, train, coalesce(register.fleet, failures.fleet) AS fleet, occurred_at::DATE AS day
FROM (SELECT source, train, fleet, occurred_at FROM all_failures) AS failures
LEFT JOIN (SELECT asset AS train, fleet FROM register) AS register USING (train)
