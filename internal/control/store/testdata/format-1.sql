CREATE TABLE routec_format (
    version integer NOT NULL
);
CREATE TABLE routec_groups (
    name text NOT NULL
);
CREATE TABLE routec_history (
    number bigint NOT NULL,
    id text NOT NULL,
    revision text NOT NULL
);
CREATE TABLE routec_routes (
    name text NOT NULL,
    record text NOT NULL
);
INSERT INTO routec_format VALUES (1);
INSERT INTO routec_groups VALUES ('web');
INSERT INTO routec_groups VALUES ('admin');
INSERT INTO routec_groups VALUES ('emptied');
INSERT INTO routec_history VALUES (1, '0b9c6f0e-52f1-4d0c-9a57-3f1e8c2d7a10', '{"number":1,"id":"0b9c6f0e-52f1-4d0c-9a57-3f1e8c2d7a10","time":1798000000000,"user":"ops","action":"create","changes":[{"name":"shop","old":null,"new":{"name":"shop","displayName":"Café \u003cshop\u003e","routeGroup":"web","path":"/shop","pathType":"prefix","attributes":[{"name":"Cluster","value":"shop"}],"createdAt":1798000000000,"createdBy":"ops","lastModifiedAt":1798000000000,"lastModifiedBy":"ops"}}]}');
INSERT INTO routec_history VALUES (2, '6d1a44b7-8e03-47c9-b2f6-91c05e7d3b28', '{"number":2,"id":"6d1a44b7-8e03-47c9-b2f6-91c05e7d3b28","time":1798000001000,"user":"ops","action":"create","changes":[{"name":"draft","old":null,"new":{"name":"draft","displayName":"","routeGroup":"admin","path":"/v[0-9]+/\\w+","pathType":"regexp","attributes":[],"createdAt":1798000001000,"createdBy":"ops","lastModifiedAt":1798000001000,"lastModifiedBy":"ops"}}]}');
INSERT INTO routec_history VALUES (3, 'a37e90c2-1f5b-4a68-8d14-c6b2f09e5d43', '{"number":3,"id":"a37e90c2-1f5b-4a68-8d14-c6b2f09e5d43","time":1798000002000,"user":"deploy","action":"update","changes":[{"name":"shop","old":{"name":"shop","displayName":"Café \u003cshop\u003e","routeGroup":"web","path":"/shop","pathType":"prefix","attributes":[{"name":"Cluster","value":"shop"}],"createdAt":1798000000000,"createdBy":"ops","lastModifiedAt":1798000000000,"lastModifiedBy":"ops"},"new":{"name":"shop","displayName":"Café \u003cshop\u003e","routeGroup":"web","path":"/shop","pathType":"prefix","attributes":[{"name":"BasicAuth","value":"user:example"},{"name":"Cluster","value":"shop"}],"createdAt":1798000000000,"createdBy":"ops","lastModifiedAt":1798000002000,"lastModifiedBy":"deploy"}}]}');
INSERT INTO routec_history VALUES (4, 'e48b2d65-70ac-4f31-95e7-2a8d1c6f0b97', '{"number":4,"id":"e48b2d65-70ac-4f31-95e7-2a8d1c6f0b97","time":1798000003000,"user":"ops","action":"create","changes":[{"name":"old","old":null,"new":{"name":"old","displayName":"","routeGroup":"emptied","path":"/","pathType":"path","attributes":[{"name":"DirectResponseStatusCode","value":"410"}],"createdAt":1798000003000,"createdBy":"ops","lastModifiedAt":1798000003000,"lastModifiedBy":"ops"}}]}');
INSERT INTO routec_history VALUES (5, '15f7c3a9-d26e-4b80-a1c5-7e90b4d82f36', '{"number":5,"id":"15f7c3a9-d26e-4b80-a1c5-7e90b4d82f36","time":1798000004000,"user":"ops","action":"delete","changes":[{"name":"draft","old":{"name":"draft","displayName":"","routeGroup":"admin","path":"/v[0-9]+/\\w+","pathType":"regexp","attributes":[],"createdAt":1798000001000,"createdBy":"ops","lastModifiedAt":1798000001000,"lastModifiedBy":"ops"},"new":null}]}');
INSERT INTO routec_history VALUES (6, '92d05e18-4c7b-4e29-86f3-b5a1e3c97d04', '{"number":6,"id":"92d05e18-4c7b-4e29-86f3-b5a1e3c97d04","time":1798000005000,"user":"ops","action":"restore","changes":[{"name":"draft","old":null,"new":{"name":"draft","displayName":"","routeGroup":"admin","path":"/v[0-9]+/\\w+","pathType":"regexp","attributes":[],"createdAt":1798000001000,"createdBy":"ops","lastModifiedAt":1798000001000,"lastModifiedBy":"ops"}},{"name":"old","old":{"name":"old","displayName":"","routeGroup":"emptied","path":"/","pathType":"path","attributes":[{"name":"DirectResponseStatusCode","value":"410"}],"createdAt":1798000003000,"createdBy":"ops","lastModifiedAt":1798000003000,"lastModifiedBy":"ops"},"new":null}]}');
INSERT INTO routec_routes VALUES ('shop', '{"tag":"a37e90c2-1f5b-4a68-8d14-c6b2f09e5d43","route":{"name":"shop","displayName":"Café \u003cshop\u003e","routeGroup":"web","path":"/shop","pathType":"prefix","attributes":[{"name":"BasicAuth","value":"user:example"},{"name":"Cluster","value":"shop"}],"createdAt":1798000000000,"createdBy":"ops","lastModifiedAt":1798000002000,"lastModifiedBy":"deploy"}}');
INSERT INTO routec_routes VALUES ('draft', '{"tag":"92d05e18-4c7b-4e29-86f3-b5a1e3c97d04","route":{"name":"draft","displayName":"","routeGroup":"admin","path":"/v[0-9]+/\\w+","pathType":"regexp","attributes":[],"createdAt":1798000001000,"createdBy":"ops","lastModifiedAt":1798000001000,"lastModifiedBy":"ops"}}');
ALTER TABLE ONLY routec_groups
    ADD CONSTRAINT routec_groups_pkey PRIMARY KEY (name);
ALTER TABLE ONLY routec_history
    ADD CONSTRAINT routec_history_pkey PRIMARY KEY (number);
ALTER TABLE ONLY routec_routes
    ADD CONSTRAINT routec_routes_pkey PRIMARY KEY (name);
