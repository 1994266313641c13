virtual_hosts:
- name: shop
	domains: ["*"]
