-- One row per current spell of downtime, quarantined ones too, with the train of its first day.
-- reads: current_downtime, placements
-- form: view
SELECT spell.*, if(placements.asset IS NULL, spell.asset, placements.train) AS train, placements.fleet
FROM current_downtime AS spell
LEFT JOIN placements ON placements.asset = spell.asset AND placed_on(started_at) BETWEEN since AND until
