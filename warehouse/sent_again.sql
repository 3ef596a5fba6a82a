-- One row per row that is left out of one of some deliveries, or is carried over from one that is.
WITH near AS (
    SELECT unnest([previous, delivery]) AS delivery FROM deliveries
    WHERE delivery IN (SELECT unnest($thinned)) OR previous IN (SELECT unnest($thinned))
),
-- A row may set a clash right by coming under the same path.
clashed AS (
    SELECT source, seen.key, path
    FROM candidate_duplicates_$kind AS seen JOIN row_versions_$kind USING (rid)
    WHERE original IN (SELECT original FROM row_versions_$kind WHERE clashes_with IS NOT NULL)
),
placed AS MATERIALIZED (
    SELECT
        rid, delivery, previous, source, export, path, kept, carried, original, repeated,
        coalesce(seen.key, but_for_fields, seen.content) AS record,
        row_number() OVER (PARTITION BY delivery, record ORDER BY rid) AS place,
        clashes_with IS NULL AND rid NOT IN (SELECT rid FROM row_faults_$kind) AS sound
    FROM candidate_duplicates_$kind AS seen SEMI JOIN near USING (delivery)
    JOIN row_versions_$kind USING (rid)
),
records AS (
    SELECT
        source, record, delivery, previous, min(path) AS path,
        -- Stands for the rows' values, in their order.
        bit_xor(if(place = 1, original::UHUGEINT, md5_number(place || ' ' || original))) AS sent,
        bool_and(carried) AS carried,
        bool_and((repeated OR NOT kept) AND rid NOT IN ($needed)) AS idle
    FROM placed
    GROUP BY source, record, delivery, previous
    HAVING bool_and(sound) AND min(export) = max(export)
),
judged AS (
    SELECT
        record, delivery, lead(delivery) OVER in_turn AS next,
        idle AND delivery IN (SELECT unnest($thinned))
            AND (carried OR lag(delivery) OVER in_turn = previous AND lag(sent) OVER in_turn = sent)
            AND lead(previous) OVER in_turn = delivery AND lead(sent) OVER in_turn = sent
            AND (lead(path) OVER in_turn = path OR NOT EXISTS (
                FROM clashed
                WHERE clashed.source = records.source AND key = record AND clashed.path = records.path
            )) AS left_out
    FROM records
    WINDOW in_turn AS (PARTITION BY source, record ORDER BY delivery)
),
marked AS (
    SELECT record, unnest([delivery, next]) AS delivery, unnest([true, false]) AS is_own
    FROM judged WHERE left_out
)
SELECT delivery, rid - rid_of(delivery, 0) AS row_no, kept, is_own AS left_out, NOT is_own AS carried
FROM placed JOIN marked USING (record, delivery)
ORDER BY delivery
