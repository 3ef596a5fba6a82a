-- One row per corrective job, on the day of its failure if it has one.
SELECT
    jobs.source, coalesce(register.train, jobs.asset) AS train,
    coalesce(register.fleet, all_failures.fleet) AS fleet,
    coalesce(occurred_at, reported_at, started_at, finished_at)::DATE AS day
FROM all_jobs AS jobs
LEFT JOIN all_failures ON all_failures.rid = jobs.failure
LEFT JOIN register ON register.asset = jobs.asset
WHERE may_repair
