tests:
- test_name: typo
  input: {authority: a, path: /, method: GET}
  validate: {cluster: web}
