-- The rest walks NAMES and OBJECTS. It runs after Wireshark's own PCEP dissector, which finds the
-- messages: so TCP reassembly and Decode As work as they do without the plugin.

local MAX_GROUPS = 4096
local NUMBERS = { "uint8", "uint16", "uint24", "uint32", [8] = "uint64" }

local proto = Proto("topofilter", "PCEP Topology Filter")
local pcep = Field.new("pcep")
local malformed = ProtoExpert.new(
  "topofilter.malformed", "Malformed", expert.group.MALFORMED, expert.severity.ERROR)
proto.experts = { malformed }

-- Declaring the fields.

local declared, all = {}, {}

local function declare(kind, id, ...)
  if not declared[id] then
    declared[id] = ProtoField[kind]("topofilter." .. id, ...)
    all[#all + 1] = declared[id]
  end
  return declared[id]
end

local common = {
  class = declare("uint8", "class", "Object Class"),
  object_type = declare("uint8", "object_type", "Object Type", base.DEC, nil, 0xF0),
  p = declare("bool", "p", "P (processing rule)", 8, nil, 0x02),
  i = declare("bool", "i", "I (ignore)", 8, nil, 0x01),
  type = declare("uint16", "type", "Type"),
  length = declare("uint16", "length", "Length"),
  reserved = declare("bytes", "reserved", "Reserved"),
  other = declare("none", "other", "Other"),
  value = declare("bytes", "value", "Value"),
}

local function declare_field(field, id)
  local kind, name = field.kind, field.name
  if kind == "reserved" then
    return common.reserved
  elseif kind == "groups" then
    field.group = declare("uint32", id .. ".group", "Group")
    return declare("bytes", id, name)
  elseif kind == "domain" or kind == "area" then
    return declare("string", id, name)
  elseif kind == "address" then
    return declare(field.size == 4 and "ipv4" or "ipv6", id, name)
  elseif kind == "mt-id" then
    return declare("uint16", id, name, base.DEC, nil, 0x0FFF)
  end
  for _, flag in ipairs(field.flags or {}) do
    flag.shown = declare("bool", id .. "." .. flag.id, flag.name, 8 * field.size, nil, flag.mask)
  end
  local radix = kind == "flags" and base.HEX or base.DEC
  return declare(NUMBERS[field.size], id, name, radix, NAMES[kind])
end

local function declare_part(part)
  if part.id then
    part.shown = declare("none", part.id, part.title, part.about)
    for _, field in ipairs(part.fields) do
      field.shown = declare_field(field, part.id .. "." .. field.id)
    end
  end
  if part.top_bit then
    part.top_shown = declare("bool", part.id .. ".top_bit", part.top_bit, 8, nil, 0x80)
  end
  for _, item in pairs(part.items or {}) do
    declare_part(item)
  end
end

for _, types in pairs(OBJECTS) do
  for _, object in pairs(types) do
    declare_part(object)
  end
end
proto.fields = all

-- Showing values.

local function ospf_area(range)
  return "OSPF area " .. tostring(range:ipv4())
end

local function isis_area(range)
  local digits = range:bytes():tohex(true)
  return "IS-IS area " .. digits:sub(1, 2) .. digits:sub(3):gsub("%x%x%x?%x?", ".%0")
end

-- RFC 8685 section 3.2.2. Nothing is returned for a malformed one.
local function domain(range, domain_type)
  local size = range:len()
  if domain_type == 1 or domain_type == 2 then
    local width = 2 * domain_type
    return size >= width and string.format("AS %.0f", range(0, width):uint())
  elseif domain_type == 3 then
    return size >= 4 and ospf_area(range(0, 4))
  elseif domain_type == 4 then
    local length = size > 2 and range(0, 2):uint() or 0
    return length > 0 and length <= size - 2 and isis_area(range(2, length))
  end
  return range:bytes():tohex(true)
end

local function area(range, seen)
  if seen.area_length then
    local length = seen.area_length
    return length > 0 and length <= range:len() and isis_area(range(0, length))
  end
  local isis = seen.protocol_id == 1 or seen.protocol_id == 2
  return (range:len() == 4 and not isis) and ospf_area(range) or isis_area(range)
end

-- Group n is bit n mod 32 of word n div 32.
local function show_groups(item, field, range)
  local count = 0
  for offset = 0, range:len() - 4, 4 do
    local word = range(offset, 4)
    local bits, group = word:uint(), 8 * offset
    while bits > 0 do
      if bits % 2 == 1 then
        count = count + 1
        if count > MAX_GROUPS then
          return item:append_text(" (only the first " .. MAX_GROUPS .. " groups are listed)")
        end
        item:add(field.group, word, group)
      end
      bits, group = math.floor(bits / 2), group + 1
    end
  end
  if range:len() % 4 ~= 0 then
    item:add_proto_expert_info(malformed, "The mask is not a multiple of 4 bytes")
  end
end

-- `seen` holds the numbers that came before, by their fields' names.
local function show_field(tree, field, range, seen)
  local kind = field.kind
  if kind == "domain" or kind == "area" then
    local text
    if kind == "domain" then
      text = domain(range, seen.domain_type)
    else
      text = area(range, seen)
    end
    if text then
      return tree:add(field.shown, range, text)
    end
    return tree:add(common.value, range):add_proto_expert_info(malformed, "Bad " .. field.name)
  end
  local item = tree:add(field.shown, range)
  if kind == "groups" then
    return show_groups(item, field, range)
  end
  for _, flag in ipairs(field.flags or {}) do
    item:add(flag.shown, range)
  end
  if field.size <= 4 then
    seen[field.id] = range:uint()
  end
end

-- Returns the offset after the fields, or nothing if they do not fit.
local function show_fields(tree, fields, range, offset, seen)
  seen.flags, seen.area_length = 0, nil
  for _, field in ipairs(fields) do
    if not field.when or bit.band(seen.flags, field.when) ~= 0 then
      local left = range:len() - offset
      local size = field.size > 0 and field.size or left
      if size > left or (size == 0 and field.kind ~= "groups") then
        tree:add_proto_expert_info(malformed, field.name .. " is cut short")
        return
      elseif size > 0 then
        show_field(tree, field, range(offset, size), seen)
      end
      offset = offset + size
    end
  end
  return offset
end

-- Walking objects, TLVs and subobjects.

-- Calls visit(type, bytes, header size) for each item. Returns false if one overruns.
local function each_item(place, range, offset, visit)
  local width = place.framing == "tlv" and 2 or 1
  local header = 2 * width
  while offset + header <= range:len() do
    local item_type, size = range(offset, width):uint(), range(offset + width, width):uint()
    if place.framing == "subobject" then
      item_type = item_type % 0x80
    else
      size = size + header
    end
    if size < header or offset + size > range:len() then
      return false
    end
    visit(item_type, range(offset, size), header)
    offset = offset + size + (place.framing == "subobject" and 0 or -size % 4)
  end
  return offset >= range:len()
end

local show_content

local function show_item(tree, place, item_type, range, header, seen)
  local part, width = place.items[item_type], math.floor(header / 2)
  local item = tree:add(part and part.shown or common.other, range)
  if place.top_shown then
    item:add(place.top_shown, range(0, 1))
  end
  item:add(common.type, range(0, width), item_type)
  item:add(common.length, range(width, width))
  if part then
    return show_content(item, part, range, header, seen)
  end
  item:set_text("Other " .. place.item_kind .. ", type " .. item_type)
  if range:len() > header then
    item:add(common.value, range(header))
  end
end

function show_content(tree, part, range, offset, seen)
  offset = show_fields(tree, part.fields, range, offset, seen)
  if not offset then
    return
  elseif part.items then
    local function visit(item_type, item, header)
      show_item(tree, part, item_type, item, header, seen)
    end
    if not each_item(part, range, offset, visit) then
      tree:add_proto_expert_info(malformed, "A " .. part.item_kind .. " has a wrong length")
    end
  elseif offset < range:len() then
    tree:add(common.value, range(offset)):add_proto_expert_info(malformed, "Too long")
  end
end

-- `root` makes the protocol's tree on first use, so that other messages get none.
local function show_object(root, object, range)
  if not object.id then
    -- Of an OPEN object, only our TLV is shown.
    return each_item(object, range, 4 + object.skip, function(item_type, item, header)
      if object.items[item_type] then
        show_item(root(), object, item_type, item, header, {})
      end
    end)
  end
  local tree = root():add(object.shown, range)
  tree:add(common.class, range(0, 1))
  for _, name in ipairs({ "object_type", "p", "i" }) do
    tree:add(common[name], range(1, 1))
  end
  tree:add(common.length, range(2, 2))
  show_content(tree, object, range, 4, {})
end

local function show_message(tree, message)
  local ours
  local function root()
    ours = ours or tree:add(proto, message)
    return ours
  end
  local offset = 4
  while offset + 4 <= message:len() do
    local types = OBJECTS[message(offset, 1):uint()]
    local object = types and types[message(offset + 1, 1):bitfield(0, 4)]
    local size = message(offset + 2, 2):uint()
    if size < 4 or offset + size > message:len() then
      if object and object.id then
        root():add_proto_expert_info(malformed, "The " .. object.title .. " has a wrong length")
      end
      return
    elseif object then
      show_object(root, object, message(offset, size))
    end
    offset = offset + size
  end
end

function proto.dissector(_, _, tree)
  for _, found in ipairs({ pcep() }) do
    -- A message that the snapshot length has cut may have no range.
    local readable, message = pcall(function() return found.range end)
    if readable and message then
      show_message(tree, message)
    end
  end
end

register_postdissector(proto)
