-- One row per fleet of the accepted failures, usage and totals, or one for the whole log.
WITH named AS (
    SELECT fleet FROM (
        SELECT fleet, quarantined FROM failures
        UNION SELECT fleet, quarantined FROM current_usage
        UNION SELECT fleet, quarantined FROM current_totals
    )
    WHERE fleet IS NOT NULL AND NOT quarantined
)
SELECT fleet FROM named
UNION ALL
SELECT NULL WHERE NOT EXISTS (FROM named)
