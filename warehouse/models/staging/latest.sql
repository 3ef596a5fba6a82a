-- One row per current record of a kind, accepted or quarantined, with unknown values blank.
SELECT
    rid, $values,
    source, file, sheet, line, delivery, extra,
    faults.reason IS NOT NULL AS quarantined,
    faults.unknown
FROM delivered_$kind AS delivered
ANTI JOIN $superseded USING (rid)
LEFT JOIN $faults AS faults USING (rid)
WHERE kept
