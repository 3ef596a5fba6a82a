-- One row per corrective job, on the day of its failure if it has one.
SELECT
    jobs.source, coalesce(register.train, jobs.asset) AS train,
    coalesce(register.fleet, failures.fleet) AS fleet,
    coalesce(occurred_at, reported_at, started_at, finished_at)::DATE AS day
FROM work_orders AS jobs
LEFT JOIN failures ON failures.rid = jobs.failure
LEFT JOIN register ON register.asset = jobs.asset
WHERE may_repair
