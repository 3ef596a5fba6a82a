-- One row per repeat, from `pairs` of a failure and the one before it.
SELECT
    this.failure_id, this.occurred_at, this.fleet, this.asset, this.lru, this.code, this.position,
    before.failure_id AS previous_id,
    before.occurred_at AS previous_at,
    hours_between(before.occurred_at__utc, this.occurred_at__utc) / 24 AS days_since,
    before.no_fault_found IS true AS after_no_fault_found,
    this.source, this.file, this.sheet, this.line
FROM pairs
JOIN failures AS this ON this.rid = pairs.this
JOIN failures AS before ON before.rid = pairs.before
-- Two reports of one event are not a repair that failed to hold.
WHERE (this.cause_id = before.cause_id) IS NOT true
ORDER BY this.occurred_at, this.rid
