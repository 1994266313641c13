# Comments, order and spacing stay.
- match:   {prefix: /a}
  route: {cluster: web, timout: 500ms} # two slips
  response_headers_to_add:
  - header: {key: x-debug, value: off}
  - header: {key: x-sale, value: 50% off}
- match: {prefix: /b}
  route: {cluster: web, timeout: 5}
