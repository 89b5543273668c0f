#pragma once

namespace mailcarve {

/// The rows of the view `unread` in format 2. Later formats add to them.
constexpr const char* unread_of_format_2 = R"(
SELECT e.id AS evidence_id, e.path AS evidence, u.path, u.offset, nullif(u.length, 0) AS length, u.kind, u.reason,
       NULL AS finding_id
FROM unread_parts u JOIN evidence e ON e.id = u.evidence_id
-- An item with a locked volume is scanned again when keys are given, and then the later scan says what stays locked.
WHERE u.kind NOT IN ('luks', 'bitlocker') OR NOT EXISTS (
    SELECT 1 FROM segments own
    JOIN segments again ON again.path = own.path AND again.position = 0 AND again.evidence_id > e.id
    JOIN evidence later ON later.id = again.evidence_id AND later.size = e.size
    WHERE own.evidence_id = e.id AND own.position = 0
      AND EXISTS (SELECT algorithm, digest FROM evidence_hashes WHERE evidence_id = e.id
                  INTERSECT SELECT algorithm, digest FROM evidence_hashes WHERE evidence_id = later.id)
      AND NOT EXISTS (SELECT name, value FROM scan_options WHERE scan_id = e.scan_id
                      EXCEPT SELECT name, value FROM scan_options WHERE scan_id = later.scan_id))
UNION ALL
SELECT e.id, e.path, NULL, r.offset, r.length, 'unreadable', 'these bytes could not be read (' || r.cause || ')', NULL
FROM unreadable_ranges r JOIN evidence e ON e.id = r.evidence_id
UNION ALL
SELECT m.evidence_id, m.evidence, m.path, m.offset, m.length,
       CASE a.code WHEN 'encrypted' THEN 'encrypted-message' WHEN 'not-decoded' THEN 'not-decoded' ELSE 'limit' END,
       a.detail, m.id
FROM anomalies a JOIN messages m ON m.id = a.finding_id
WHERE a.code IN ('encrypted', 'not-decoded', 'message-too-long', 'header-too-long', 'text-too-long', 'nested-too-deep',
                 'too-many-parts')
UNION ALL
SELECT NULL, NULL, NULL, NULL, NULL, 'skipped', reason, NULL FROM skipped)";

}  // namespace mailcarve
