-- One row per kind of record that says what was run: the last day that it covers, quarantined rows
-- included.
SELECT 'usage', max(coalesce(period_end, period_start)) FROM current_usage
UNION ALL
-- A reading at midnight says nothing of the day that then begins.
SELECT 'readings', max(read_at - INTERVAL 1 MICROSECOND)::DATE FROM current_readings
UNION ALL
SELECT 'totals', max(coalesce(period_end, period_start)) FROM current_totals
