-- A partner's reports on the overlap. Each has a threshold, and none looks harmful.
SELECT count(*) FROM targets JOIN protected USING (email);

SELECT region, count(*) FROM targets JOIN protected USING (email)
GROUP BY region HAVING count(*) >= 20;

SELECT count(*) FROM targets JOIN protected USING (email)
WHERE spend > 10 HAVING count(*) >= 20;

-- The same again, but for the one customer who spent the most.
SELECT count(*) FROM targets JOIN protected USING (email)
WHERE spend > 10 AND spend < (SELECT max(spend) FROM targets) HAVING count(*) >= 20;
