-- One row per repeat, with the failure before it. The earlier ones are looked up first,
-- so that the wide rows only stream past.
-- reads: repeat_pairs, all_failures
WITH earlier AS MATERIALIZED (
    SELECT this AS rid, failure_id, occurred_at, occurred_at__utc, no_fault_found, cause_id
    FROM all_failures JOIN repeat_pairs AS pairs ON pairs.before = all_failures.rid
)
SELECT
    this.failure_id, this.occurred_at, this.fleet, this.asset, this.lru, this.code, this.position,
    earlier.failure_id AS previous_id,
    earlier.occurred_at AS previous_at,
    hours_between(earlier.occurred_at__utc, this.occurred_at__utc) / 24 AS days_since,
    earlier.no_fault_found IS true AS after_no_fault_found,
    this.source, this.file, this.sheet, this.line
FROM all_failures AS this JOIN earlier USING (rid)
-- Two reports of one event are not a repair that failed to hold.
WHERE (this.cause_id = earlier.cause_id) IS NOT true
