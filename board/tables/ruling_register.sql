-- One row per ruling that came or went after the last signed pack, or is on a later failure.
WITH signed AS (
    -- The deliveries whose rulings counted in that pack.
    SELECT delivery, snapshot FROM deliveries
    WHERE delivery IN (SELECT unnest($signed::BIGINT[]))
    QUALIFY NOT snapshot OR delivery = max(delivery) OVER (PARTITION BY source)
),
copies AS (
    SELECT rid, coalesce(original, rid) AS original, delivery
    FROM delivered_decisions LEFT JOIN row_versions_decisions USING (rid)
    WHERE kept
),
living AS (FROM copies SEMI JOIN current_decisions USING (rid)),
listed AS (
    SELECT rid FROM living
    WHERE original NOT IN (SELECT original FROM copies SEMI JOIN signed USING (delivery))
    UNION
    -- It came before the signing, but could have no effect on that pack.
    SELECT rid FROM addressed_rulings WHERE occurred_at::DATE > $signed_to
    UNION
    -- A file that is put back overtakes any later ruling of the same day.
    SELECT rid FROM addressed_rulings
    WHERE decided_on IS NOT NULL
    QUALIFY place > min(place) OVER (PARTITION BY failure, decided_on ORDER BY rid DESC)
        AND delivery_of(place) NOT IN (SELECT delivery FROM signed)
),
withdrawn AS (
    SELECT rid FROM copies JOIN signed USING (delivery) ANTI JOIN faults_decisions USING (rid)
    WHERE snapshot AND original NOT IN (SELECT original FROM living)
),
rulings AS (
    SELECT $columns, status, note
    FROM current_decisions SEMI JOIN listed USING (rid) JOIN ruling_fates USING (rid)
    UNION ALL
    SELECT $columns, 'withdrawn', 'The newest snapshot of its source no longer has it.'
    FROM delivered_decisions SEMI JOIN withdrawn USING (rid)
),
failures AS (
    SELECT rid, any_value(COLUMNS(['found_in', 'occurred_at', 'failed_asset']))
    FROM addressed_rulings
    WHERE NOT ambiguous
    GROUP BY rid
)
SELECT
    failure_id, coalesce(found_in, source_names.source, failure_source) AS failure_source,
    occurred_at, failed_asset AS asset, decided_on, decision, delay_min, lru,
    nullif(concat_ws('; ', $fields), '') AS fields, reason, decided_by, status, note,
    rulings.source, file, sheet, line, delivery
FROM rulings LEFT JOIN failures USING (rid) LEFT JOIN source_names ON written = failure_source
ORDER BY rid
