// Everything that comes from the API goes into the page through element(), and so stays text.
"use strict";

const refreshInterval = 3000;
// rowsAtFirst keeps a large table quick to draw, and the sections below it within reach.
const rowsAtFirst = 100;
const firstHistoryPage = "v1/history?limit=20";

const state = {
  tables: null,
  // expanded names the tables that show all their routes.
  expanded: new Set(),
  historyPage: firstHistoryPage,
  olderHistory: null,
};

const byId = (id) => document.getElementById(id);
const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  for (const child of children.flat()) {
    made.append(child);
  }
  return made;
}

const quiet = (...children) => element("p", "quiet", ...children);
const cell = (...children) => element("td", "", ...children);

// grid takes each heading as [text, class].
function grid(headings, rows) {
  const cells = headings.map(([text, className = ""]) => element("th", className, text));
  return element("table", "", element("thead", "", element("tr", "", cells)), element("tbody", "", rows));
}

async function fetchText(path, options) {
  // A relative URL would keep a user and a password from the page's own, which fetch refuses.
  const response = await fetch(new URL(path, location.origin + location.pathname), options);
  const text = await response.text();
  if (!response.ok) {
    throw new Error(text.startsWith("{") ? JSON.parse(text).message : `status ${response.status}`);
  }
  return text;
}

// Findings

function finding(d, showPlace) {
  const place = d.path ? `${d.file}:${d.path}` : `${d.file}:${d.line}:${d.column}`;
  const details = [...d.related.map((related) => `${related.file}: ${related.message}`), d.help].filter(Boolean);
  return element("div", "finding",
    showPlace ? [element("code", "", place), " "] : [],
    element("strong", d.severity, d.severity), ` ${d.message} `, element("span", "quiet", `[${d.rule}]`),
    details.map((detail) => element("div", "quiet", detail)));
}

function findingList(found) {
  const shown = found.slice(0, rowsAtFirst).map((d) => finding(d, true));
  return found.length > rowsAtFirst ? [...shown, quiet(`and ${found.length - rowsAtFirst} more`)] : shown;
}

// Routes

function routeRows(route, position, showDomains) {
  const hasFindings = route.findings.length > 0;
  const rows = [element("tr", hasFindings ? "route with-findings" : "route",
    element("td", "quiet", route.served ? String(position) : "–"),
    cell(route.name),
    element("td", "code", showDomains ? element("div", "quiet", route.domains.join(", ")) : "", route.match),
    route.served ? cell(route.action) : element("td", "warning", "not served"))];
  if (hasFindings) {
    const notes = cell(route.findings.map((d) => finding(d, state.tables.from_files)));
    notes.colSpan = 3;
    rows.push(element("tr", "", cell(), notes));
  }
  return rows;
}

function passesFilter(route) {
  const text = [route.name, route.match, route.action, ...route.domains].join("\n").toLowerCase();
  const hasWords = text.includes(byId("filter").value.trim().toLowerCase());
  return hasWords && (!byId("only-findings").checked || route.findings.length > 0);
}

function showAllButton(table, total) {
  const button = element("button", "show-all", `Show all ${count(total, "route")}`);
  button.onclick = () => {
    state.expanded.add(table.name);
    drawRoutes();
  };
  return element("p", "", button);
}

function tableSection(table) {
  const domains = [...new Set(table.routes.filter((route) => route.served).map((route) => route.domains.join(", ")))];
  const about = count(table.routes.length, "route") + (domains.length === 1 ? ` for ${domains[0]}` : "");
  const section = element("div", "",
    element("h3", "", element("bdi", "", table.name), " ", element("span", "quiet", about)),
    table.served ? [] : element("p", "error", "This table is not sent, since Envoy would refuse it."),
    findingList(table.findings));

  const matching = [...table.routes.entries()].filter(([, route]) => passesFilter(route));
  if (matching.length === 0) {
    section.append(quiet(table.routes.length === 0 ? "Every request gets 404." : "No route passes the filter."));
    return section;
  }
  const shown = state.expanded.has(table.name) ? matching : matching.slice(0, rowsAtFirst);
  const rows = shown.flatMap(([i, route]) => routeRows(route, i + 1, domains.length > 1));
  section.append(grid([["Order", "narrow"], ["Name"], ["Match", "broad"], ["Action"]], rows));
  if (shown.length < matching.length) {
    section.append(showAllButton(table, matching.length));
  }
  return section;
}

function drawRoutes() {
  const { tables, from_files: fromFiles } = state.tables;
  const advice = fromFiles
    ? quiet("No table is being served. Add a route file to the folder.")
    : quiet("There are no routes yet. Create one with ", element("code", "", "POST /v1/routes"), ".");
  byId("route-filters").hidden = tables.every((table) => table.routes.length === 0);
  byId("table-list").replaceChildren(tables.length === 0 ? advice : element("div", "", tables.map(tableSection)));
}

function drawProblems({ problems, store_down: storeDown }) {
  const alerts = [];
  if (storeDown) {
    alerts.push(element("p", "alert", "The store cannot be used. Writes fail, and the last tables are still served."));
  }
  if (problems.length > 0) {
    const lead = element("strong", "", "These keep changes from being served. Envoys keep what they have.");
    alerts.push(element("div", "alert", lead, findingList(problems)));
  }
  byId("problems").replaceChildren(...alerts);
}

function drawTables(reply) {
  state.tables = reply;
  const routes = reply.tables.reduce((sum, table) => sum + table.routes.length, 0);
  const origin = reply.from_files ? "from files" : `revision ${reply.revision}`;
  byId("summary").textContent = `${count(routes, "route")} in ${count(reply.tables.length, "table")}, ${origin}`;

  const names = reply.tables.map((table) => table.name);
  const chosen = byId("try-table").value;
  byId("try-table").replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
  byId("try-button").disabled = names.length === 0;
  drawProblems(reply);
  drawRoutes();
}

// Envoys

function nodeTable(table) {
  let status = element("span", "warning", "waiting");
  if (table.current) {
    status = element("span", "good", "current");
  } else if (table.error) {
    status = element("span", "error", table.error);
  }
  return element("div", "", element("bdi", "", table.name), ": ", status);
}

function nodeVersion(node) {
  if (!node.older_than) {
    return node.envoy_version;
  }
  return [node.envoy_version, element("div", "warning", `older than ${node.older_than}, which routes are judged for`)];
}

function drawNodes({ nodes }) {
  const rows = nodes.map((node) =>
    element("tr", "", cell(node.id), cell(node.address), cell(nodeVersion(node)), cell(node.tables.map(nodeTable))));
  byId("node-list").replaceChildren(nodes.length === 0
    ? quiet("No Envoy is connected. ", element("code", "", "routec serve --print-bootstrap"), " prints a config for one.")
    : grid([["ID"], ["Address"], ["Version"], ["Tables", "broad"]], rows));
}

// History

function fieldsOf(route) {
  if (!route) {
    return new Map();
  }
  const own = ["displayName", "routeGroup", "pathType", "path"].filter((key) => route[key] !== "");
  return new Map([...own.map((key) => [key, route[key]]), ...route.attributes.map((a) => [a.name, a.value])]);
}

function differences(entry) {
  const before = fieldsOf(entry.old);
  const after = fieldsOf(entry.new);
  const lines = [];
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    if (before.has(key) && before.get(key) !== after.get(key)) {
      lines.push(element("div", "error", `- ${key}: ${before.get(key)}`));
    }
    if (after.has(key) && before.get(key) !== after.get(key)) {
      lines.push(element("div", "good", `+ ${key}: ${after.get(key)}`));
    }
  }
  return lines.length > 0 ? lines : element("span", "quiet", "nothing, or only a credential");
}

function drawHistory({ history, next }) {
  const rows = history.slice(0, rowsAtFirst).map((entry) => element("tr", "",
    cell(String(entry.revision)),
    cell(new Date(entry.time).toLocaleString()),
    cell(entry.user),
    cell(`${entry.action} ${entry.route}`),
    element("td", "code", differences(entry))));
  const headings = [["Revision", "narrow"], ["Time"], ["User"], ["Action"], ["Change", "broad"]];
  const none = state.tables.from_files ? "Route files have no history here." : "Nothing has been changed yet.";
  byId("history-list").replaceChildren(history.length === 0 ? quiet(none) : grid(headings, rows));
  if (history.length > rows.length) {
    byId("history-list").append(quiet(`The API has ${count(history.length - rows.length, "more change")} on this page.`));
  }
  state.olderHistory = next?.slice("/".length);
  byId("older").hidden = !next;
  byId("newest").hidden = state.historyPage === firstHistoryPage;
}

// Trying a request

function typedRequest() {
  const url = byId("try-url").value.trim();
  const [, scheme = "http", host, path] = url.match(/^(?:(\w+):\/\/)?([^/?#]*)(.*)$/);
  const headers = Object.create(null);
  for (const line of byId("try-headers").value.split("\n").filter((text) => text.trim())) {
    const parts = line.match(/^\s*([^:\s]+)\s*:(.*)$/);
    if (!parts) {
      throw new Error("write each header on a line, as name: value");
    }
    (headers[parts[1].toLowerCase()] ??= []).push(parts[2].trim());
  }
  return {
    method: byId("try-method").value.trim(),
    scheme: scheme.toLowerCase(),
    host: host || "localhost",
    path: path.startsWith("/") ? path : `/${path}`,
    headers,
  };
}

const verdicts = {
  forward: (o) => `forward to ${o.cluster ?? o.clusters?.map((c) => c.name).join(" or ") ?? "a cluster"}`,
  redirect: (o) => `redirect with ${o.status} to ${o.location}`,
  respond: (o) => `respond with ${o.status}`,
  none: () => "no route, so 404",
  unknown: (o) => `cannot tell: ${o.reason}`,
};

function verdict(outcome) {
  const share = outcome.share ? `${Number((outcome.share * 100).toPrecision(4))}%: ` : "";
  const route = outcome.route ? `, by route ${outcome.route.name ?? outcome.route.index + 1}` : "";
  return element("div", "", share, element("strong", "", verdicts[outcome.action](outcome)), route);
}

async function tryRequest(event) {
  event.preventDefault();
  try {
    const text = await fetchText(`v1/simulate?group=${encodeURIComponent(byId("try-table").value)}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(typedRequest()),
    });
    const outcome = JSON.parse(text);
    byId("outcome").replaceChildren(element("p", "", (outcome.outcomes ?? [outcome]).map(verdict)), element("pre", "", text));
  } catch (failure) {
    byId("outcome").replaceChildren(element("p", "error", failure.message));
  }
}

// Keeping up to date

// drawn holds the last reply that each function has drawn. Drawing it again would lose the reader's selection.
const drawn = new Map();

async function update(path, draw) {
  const text = await fetchText(path);
  if (drawn.get(draw) !== text) {
    drawn.set(draw, text);
    draw(JSON.parse(text));
  }
}

async function refresh() {
  try {
    await update("v1/nodes", drawNodes);
    await update("v1/tables", drawTables);
    if (!state.tables.store_down) {
      await update(state.historyPage, drawHistory);
    }
    byId("outage").hidden = true;
  } catch (failure) {
    byId("outage").textContent = `This page is out of date: ${failure.message}`;
    byId("outage").hidden = false;
  }
}

async function keepRefreshing() {
  if (!document.hidden || state.tables === null) {
    await refresh();
  }
  setTimeout(keepRefreshing, refreshInterval);
}

function turnHistoryTo(page) {
  state.historyPage = page;
  refresh();
}

byId("try-form").onsubmit = tryRequest;
byId("filter").oninput = drawRoutes;
byId("only-findings").onchange = drawRoutes;
byId("older").onclick = () => turnHistoryTo(state.olderHistory);
byId("newest").onclick = () => turnHistoryTo(firstHistoryPage);
keepRefreshing();
