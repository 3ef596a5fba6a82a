-- One row per record whose standing differs in some target from the one that was frozen.
WITH moved AS (
    SELECT
        records, source, record, nth, target,
        replace(coalesce(old.standing, 'out') || ' to ' || coalesce(new.standing, 'out'), '_', ' ')
            AS move
    FROM $frozen AS old FULL JOIN ($standings) AS new USING (records, source, record, nth, target)
    WHERE old.standing IS DISTINCT FROM new.standing AND list_contains($targets, target)
)
SELECT records, source, record, nth, string_agg(move || ': ' || targets, '; ' ORDER BY move) AS effect
FROM (SELECT * EXCLUDE (target), string_agg(target, ', ' ORDER BY target) AS targets FROM moved GROUP BY ALL)
GROUP BY ALL
