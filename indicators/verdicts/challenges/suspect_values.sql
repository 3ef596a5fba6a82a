-- One row per failure whose text field may be mistyped for a value that a condition names, as if it
-- were unreadable. Where the field lists its values, any other may be.
WITH seen AS (
    SELECT
        $field AS name, count(*) AS held,
        regexp_replace(
            translate(folded($field),
                'ａｂｃｄｅｆｇｈｉｊｋｌｍｎｏｐｑｒｓｔｕｖｗｘｙｚ０１２３４５６７８９',
                'abcdefghijklmnopqrstuvwxyz0123456789'
            ), '[^\pL\pN]', '', 'g'
        ) AS one
    FROM all_failures
    WHERE $field IS NOT NULL
    GROUP BY $field
),
listed AS (SELECT folded(unnest($listed::VARCHAR[])) AS name),
wanted AS (
    SELECT word, folded(word) IN (SELECT folded(name) FROM seen UNION FROM listed) AS known
    FROM (SELECT unnest($wanted::VARCHAR[]) AS word)
),
pairs AS (
    SELECT
        *, folded(name) IN (FROM listed) AS is_listed,
        regexp_replace(folded(word), '[^\pL\pN]', '', 'g') AS other,
        regexp_replace(one, '\d', '', 'g') <> regexp_replace(other, '\d', '', 'g') AS letters_differ
    FROM seen, wanted
    WHERE folded(name) NOT IN (SELECT folded(word) FROM wanted)
),
suspects AS (
    SELECT name FROM pairs
    WHERE NOT (is_listed AND known) AND (
        one = other
        -- These say that nobody knows yet.
        OR one IN ('', 'na', 'null', 'nan', 'tba', 'tbc', 'tbd', 'unknown', '미정', '미상', '불명')
        -- B is no slip for A, nor Line 2 for Line 1.
        OR length(other) >= 4 AND letters_differ
            AND damerau_levenshtein(one, other) <= 1 + (length(other) >= 8)::INTEGER
            AND (NOT known OR held <= 2 OR length(one) <> length(other)
                OR levenshtein(one, other) > damerau_levenshtein(one, other))
    )
    UNION
    SELECT name FROM seen
    WHERE folded(name) NOT IN (FROM listed) AND (
        EXISTS (FROM listed)
        -- Only rulings have it, so their heading may mean something else.
        OR name NOT IN (SELECT $field FROM current_failures WHERE $field IS NOT NULL)
            AND folded(name) NOT IN (SELECT folded(word) FROM wanted)
    )
)
SELECT
    rid, NULL::VARCHAR AS $field, list_append(unknown, '$field') AS unknown,
    occurred_at::DATE AS day, file, line
FROM all_failures
WHERE $field IN (FROM suspects)
