-- One row per kind of record that has a quarantined row whose loss could add exposure to a scope.
SELECT what, arg_min(file, rid), arg_min(line, rid)
FROM (
    SELECT 'a car whose usage now counts beside its train''s' AS what, rid, file, line
    FROM current_assets
    WHERE asset IS NULL AND (parent IS NOT NULL OR list_contains(unknown, 'parent'))
    UNION ALL
    SELECT 'the move of a car to another train', rid, file, line FROM current_formations WHERE asset IS NULL
    UNION ALL
    SELECT 'the reset of a meter', rid, file, line
    FROM current_readings
    WHERE asset IS NULL AND (reset OR list_contains(unknown, 'reset'))
    UNION ALL
    SELECT 'the entry that says which fleet carries this LRU', rid, file, line
    FROM current_parts
    WHERE $lru IS NOT NULL AND (lru IS NULL OR lru = $lru AND list_contains(unknown, 'fleet'))
)
GROUP BY what
ORDER BY what
