-- One row per failure that the board has ruled on, with the ruling that stands.
WITH weighed AS (
    SELECT
        failure,
        -- A ruling that could be on either of two failures may charge both, but excuse neither.
        bool_or(quarantined OR ambiguous AND (decision <> 'chargeable' OR sets_any)) AS doubted,
        any_value(decision) AS decision,
        $gathered
    FROM addressed_rulings
    -- The latest accepted ruling, and each quarantined one that is or may be later.
    WHERE NOT outdated
    GROUP BY failure
)
SELECT
    rid,
    if(doubted, 'pending', decision) AS decision,
    $values,
    if(doubted, [$unknown], NULL) AS unknown
FROM weighed JOIN (SELECT rid, proxy FROM ruled_failures) ON proxy = failure
