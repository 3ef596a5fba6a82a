-- One row per fleet of the accepted failures, usage and totals, or one for the whole log.
-- reads: all_failures, current_usage, current_totals
-- form: view
WITH named AS (
    SELECT fleet FROM (
        SELECT fleet, quarantined FROM all_failures
        UNION SELECT fleet, quarantined FROM current_usage
        UNION SELECT fleet, quarantined FROM current_totals
    )
    WHERE fleet IS NOT NULL AND NOT quarantined
)
SELECT fleet FROM named
UNION ALL
SELECT NULL WHERE NOT EXISTS (FROM named)
