-- One row per day of one train. Where only its fleet's running is known, any of that may be its.
SELECT * REPLACE (
    if(asset IS NULL, 'it is known only for the whole fleet; give usage by asset', doubt) AS doubt
)
FROM $daily AS days
WHERE asset = $train OR asset IS NULL AND EXISTS (
    FROM register WHERE register.asset = $train AND coalesce(register.fleet = days.fleet, true)
)
