- match: {safe_regex: {regex: '/price/\d+\x{20AC}'}}
  route: {cluster: web}
