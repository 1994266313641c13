-- Works on the files of examples/split as a user would, and prints what Neovim has after each step.

-- Debian 12 has Neovim 0.7, which lacks the function that the manual uses.
local only_client
vim.lsp.start = vim.lsp.start or function(config)
  only_client = only_client or vim.lsp.start_client(config)
  vim.lsp.buf_attach_client(0, only_client)
end
dofile('init.lua')

local limit = 30000

local function say(step, text) io.stdout:write(step .. ': ' .. text .. '\n') end

local function findings()
  local all = {}
  for _, d in ipairs(vim.diagnostic.get(0)) do
    local line = vim.fn.getline(d.lnum + 1)
    table.insert(all, d.code .. ' at ' .. line:sub(d.col + 1, d.end_col))
  end
  table.sort(all)
  return table.concat(all, ', ')
end

-- after makes a change, and waits until there are more findings, or fewer.
local function after(step, change)
  local before = #vim.diagnostic.get(0)
  change()
  vim.wait(limit, function() return #vim.diagnostic.get(0) ~= before end, 10)
  say(step, findings())
end

local function ask(method, word)
  vim.fn.cursor(1, 1)
  vim.fn.search(word)
  local params = vim.lsp.util.make_position_params(0, 'utf-16')
  params.range = { start = params.position, ['end'] = params.position }
  params.context = { diagnostics = {} }
  local _, reply = next(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, params, limit))
  return reply.result or error(vim.inspect(reply))
end

local function encoding()
  local clients = (vim.lsp.get_clients or vim.lsp.get_active_clients)()
  return clients[1].offset_encoding
end

local function act(word)
  return function() vim.lsp.util.apply_workspace_edit(ask('codeAction', word)[1].edit, encoding()) end
end

local function run()
  after('opened', function() vim.cmd('edit rds.yaml') end)
  after('ignored', act('serach'))
  after('typed', function() vim.cmd([[$s/cluster: web/prefix_rewrite: '\/😀\/', &, timeout: 5ms/]]) end)
  after('fixed', act('5ms'))
  say('last line', vim.fn.getline('$'))

  say('hover', ask('hover', 'direct_response').contents.value:match('GET.-403%)'))
  local target = ask('definition', 'prefix: /}')[1]
  say('definition', target.uri:match('[^/]*$') .. ':' .. target.range.start.line + 1)
  say('outline', ask('documentSymbol', 'shop')[1].children[1].children[1].name)

  vim.fn.append('$', '    - route: {cluster: s')
  local labels = vim.tbl_map(function(item) return item.label end, ask('completion', 'cluster: \\zss$').items)
  say('completion', table.concat(labels, ' '))
end

local ok, failure = pcall(run)
if not ok then say('failure', tostring(failure)) end
vim.cmd('quitall!')
