-- Takes out of one target's standings those that may have changed, and lists in `unsettled` the
-- failures to judge again: those patched, and those that an end of the window has moved over.
CREATE OR REPLACE TEMP TABLE unsettled AS
FROM fresh_failures
UNION ALL
FROM failures ANTI JOIN fresh_failures USING (rid)
WHERE occurred_at >= $early_last + 1 AND occurred_at < $late_last + 1
UNION ALL
FROM failures ANTI JOIN fresh_failures USING (rid)
WHERE $early_first < $late_first AND occurred_at < $late_first
    AND NOT (occurred_at >= $early_last + 1 AND occurred_at < $late_last + 1)
    -- An earlier outage may reach into one window and not the other. A day covers clock changes.
    AND (end_unreadable OR hours_between(occurred_at, $early_first) < outage_h + 24);

DELETE FROM target_failures
USING (SELECT delivery, sheet, line FROM unsettled UNION FROM dropped_failures) AS stale
WHERE target = $target AND target_failures.delivery = stale.delivery
    AND target_failures.line = stale.line AND target_failures.sheet IS NOT DISTINCT FROM stale.sheet;

-- Repairs that have no failure are always judged again.
DELETE FROM target_failures
WHERE target = $target AND delivery IN (SELECT delivery FROM deliveries WHERE records = 'work_orders');
