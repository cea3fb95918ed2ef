# The differences that are allowed in every search.
- at: terminated_early
  reason: A server adds this when it could take the count of hits from its index, without visiting them.
