-- One row per current ruling, with its `status`: whether it stands and, if not, why not.
-- reads: addressed_rulings, current_decisions, faults_decisions
-- form: view
WITH on_failures AS (
    SELECT
        *,
        CASE
            WHEN outdated THEN 'superseded'
            WHEN bool_or(quarantined AND NOT outdated) OVER (PARTITION BY failure) THEN 'held'
            WHEN ambiguous AND (decision <> 'chargeable' OR sets_any) THEN 'shared_id'
            ELSE 'stands'
        END AS status,
        max(decided_on) FILTER (NOT quarantined) OVER (PARTITION BY failure) AS latest_on
    FROM addressed_rulings
),
-- One on two failures does not stand unless it does so on both.
worst AS (
    SELECT
        rid, max(latest_on) AS latest_on,
        arg_min(status, list_position(['shared_id', 'held', 'superseded', 'stands'], status)) AS status
    FROM on_failures
    GROUP BY rid
)
SELECT
    rid,
    if(quarantined, 'quarantined', coalesce(status, 'unknown_failure')) AS status,
    CASE
        WHEN quarantined THEN 'It is quarantined: ' || faults.reason || '.'
        WHEN status IS NULL THEN 'No failure in the log has this id.'
        WHEN status = 'superseded' THEN 'A later ruling, of ' || latest_on || ', stands.'
        WHEN status = 'held' THEN
            'A quarantined ruling that may be later keeps the failure pending; fix or dismiss it.'
        WHEN status = 'shared_id' THEN
            'More than one failure has this id, so each stays pending; give the failure''s source, '
            || 'or one of them another id.'
    END AS note
FROM current_decisions LEFT JOIN worst USING (rid) LEFT JOIN faults_decisions AS faults USING (rid)
