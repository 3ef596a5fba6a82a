-- One row per delivery.
SELECT
    delivery, source, file, sha256, delivered_at, records, rows_read,
    coalesce(COLUMNS(['rows_accepted', 'rows_repeated', 'rows_filtered', 'rows_quarantined']), 0)
        AS '\0'
FROM deliveries LEFT JOIN counts USING (delivery)
ORDER BY delivery
