packages:
  - api
  - greeting
