-- One row per ruling that charges a failure which no log has, as if it were meant for one of the
-- heaviest that are excused in a scope.
WITH unmatched AS (
    SELECT decided_on AS day, file, line, row_number() OVER (ORDER BY rid) AS place
    FROM current_decisions SEMI JOIN ruling_on_unknown_failure USING (rid)
    WHERE decision IS DISTINCT FROM 'excused'
),
excused AS (
    SELECT rid, row_number() OVER (ORDER BY $weight DESC NULLS LAST, rid) AS place
    FROM $standing
    WHERE why = 'excused' AND EXISTS (FROM unmatched)
)
SELECT rid, 'pending' AS decision, day, file, line FROM excused JOIN unmatched USING (place)
