-- One row per train that a scope judges, with its first and last days there, and its entry into
-- service. It is one that is in service or ran in the scope or, with no register, failed in it.
WITH signs AS (
    SELECT asset AS train, min(day) AS first, max(day) AS last, true AS member
    FROM (SELECT asset, day FROM $service_days UNION ALL SELECT asset, day FROM $exposure)
    GROUP BY asset
    UNION ALL
    SELECT train, first_day, last_day, false FROM $clock
    UNION ALL
    SELECT train, min(occurred_at)::DATE, max(occurred_at)::DATE, $known_train OR NOT $has_register
    FROM $standing
    WHERE $of_failures AND standing <> 'out'
    GROUP BY train
)
SELECT
    train, any_value(register.fleet) AS fleet,
    greatest(min(first), $first) AS first,
    -- Only the register can say that a train has left.
    least(greatest(max(last), coalesce(any_value(retired_on), $last)), $last) AS last,
    any_value(clock.first_day) AS serves_from, any_value(retired_on) AS retired_on,
    any_value(aged_from) AS entered_on, bool_or(age_known) IS true AS entry_known
FROM signs
LEFT JOIN (SELECT asset AS train, fleet, aged_from, age_known, retired_on FROM register) AS register USING (train)
LEFT JOIN (SELECT train, first_day FROM $clock) AS clock USING (train)
WHERE train IS NOT NULL
GROUP BY train
HAVING bool_or(member)
ORDER BY train
