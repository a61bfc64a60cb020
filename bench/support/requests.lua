-- For wrk: takes turns through the tokens in a file, and with "write" sends a new value each time.
local requests, tokens, writes, count = {}, {}, false, 0

function init(args)
  writes = args[2] == "write"
  for token in io.lines(args[1]) do
    tokens[#tokens + 1] = "Bearer " .. token
    requests[#tokens] = wrk.format("GET", nil, { Authorization = tokens[#tokens] })
  end
end

function request()
  count = count + 1
  local turn = count % #tokens + 1
  if not writes then return requests[turn] end
  local headers = { Authorization = tokens[turn], ["Content-Type"] = "application/json" }
  return wrk.format("PUT", nil, headers, '{"value":"correct horse battery staple ' .. os.time() .. count .. '"}')
end
