-- One row per unit that a job took off or put on. A unit is known by its serial and its LRU, and
-- `entry` is its row in the list of units. A quarantined job counts for what can be read of it.
WITH sides AS MATERIALIZED (
    SELECT * FROM (
        SELECT
            job.rid, job.asset, job.source, job.file, job.sheet, job.line,
            unnest([job.serial_off, job.serial_on]) AS serial,
            unnest([job.serial_on, job.serial_off]) AS other_serial,
            unnest([false, true]) AS goes_on,
            own.lru AS own_lru, job.lru AS failed_lru,
            coalesce(job.position, failed.position) AS position,
            coalesce(job.started_at, job.finished_at, job.reported_at, failed.occurred_at) AS moment,
            if(may_repair, job.failure_id, NULL) AS failure_id,
            if(may_repair, job.failure, NULL) AS failure
        FROM (FROM all_jobs WHERE coalesce(serial_off, serial_on) IS NOT NULL) AS job
        JOIN current_work_orders AS own USING (rid)
        LEFT JOIN all_failures AS failed ON failed.rid = job.failure
    )
    WHERE serial IS NOT NULL
),
-- What a serial is, where all the records that say so agree. A failure's LRU is the weakest word.
sorts AS (
    SELECT
        serial,
        CASE
            WHEN min(own_lru) = max(own_lru) THEN min(own_lru)
            WHEN count(own_lru) = 0 AND min(failed_lru) = max(failed_lru) THEN min(failed_lru)
        END AS only_lru
    FROM (
        SELECT serial, own_lru, failed_lru FROM sides
        UNION ALL SELECT serial, lru, NULL FROM current_units
    )
    GROUP BY serial
),
named AS (SELECT *, coalesce(own_lru, only_lru, failed_lru) AS lru FROM sides JOIN sorts USING (serial)),
entries AS (SELECT serial, lru, arg_max(rid, (NOT quarantined, rid)) AS rid FROM current_units GROUP BY ALL)
SELECT
    named.rid, named.serial, named.lru, goes_on, other_serial, moment, named.asset, position,
    if(placements.asset IS NULL, named.asset, train), fleet, failure_id, failure,
    coalesce(own.rid, of_any.rid), source, file, sheet, line
FROM named
LEFT JOIN placements ON placements.asset = named.asset AND placed_on(moment) BETWEEN since AND until
LEFT JOIN entries AS own ON own.serial = named.serial AND own.lru = named.lru
LEFT JOIN (FROM entries WHERE lru IS NULL) AS of_any ON of_any.serial = named.serial
