-- One row per failure that held up a train but was over as it began, as if its end were not given.
SELECT
    rid, if(withdrawn, coalesce(nullif(downtime_h, 0), $open_after_h), delay_min / 60) AS outage_h,
    occurred_at::DATE AS day, file, line
FROM all_failures
WHERE outage_h = 0 AND restored_at IS NOT NULL AND service_state > 0 AND (withdrawn OR delay_min > 0)
