-- One row per repair with a job that has a start, no end and no time, as if that job had lasted to
-- the window's end. With no work orders, a failure stands in for its job.
WITH open AS (
    SELECT failure, rid, failure_id, started_at, file, line FROM all_jobs
    WHERE may_repair AND NOT quarantined AND job_h IS NULL AND started_at < $last + 1
),
of_repairs AS (
    SELECT coalesce(failure, lone_repairs.rid, jobs.rid) AS repair, jobs.*
    FROM (
        SELECT failure, rid, failure_id, started_at, job_h, file, line FROM all_jobs
        WHERE may_repair AND (rid IN (SELECT rid FROM open) OR failure_id IN (SELECT failure_id FROM open))
    ) AS jobs
    LEFT JOIN lone_repairs ON failure IS NULL AND lone_repairs.failure_id = jobs.failure_id
    UNION ALL BY NAME
    SELECT rid AS repair, rid, occurred_at AS started_at, file, line FROM all_failures
    WHERE repair_h IS NULL AND NOT quarantined AND NOT EXISTS (FROM all_jobs)
),
timed AS (SELECT *, job_h IS NULL AND started_at < $last + 1 AS is_open FROM of_repairs)
SELECT
    repair AS rid,
    sum(if(is_open, hours_between(started_at, ($last + 1)::TIMESTAMP), job_h)) AS repair_h,
    min(started_at::DATE) FILTER (is_open) AS day,
    arg_min(file, (started_at, timed.rid)) FILTER (is_open) AS file,
    arg_min(line, (started_at, timed.rid)) FILTER (is_open) AS line
FROM timed
GROUP BY repair
HAVING bool_or(is_open)
