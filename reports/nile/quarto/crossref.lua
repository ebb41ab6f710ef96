-- Gives plain pandoc what Quarto has built in: numbered figures and tables, references to them
-- and to sections, and alt text. Quarto's Word files use it too.

local names = {}
local counts = { fig = 0, tbl = 0 }
local words = { fig = "Figure", tbl = "Table" }
local section = { 0, 0 }

-- Quarto would number again whatever keeps its label.
local function anchor(id)
  return quarto and not id:match("^sec%-") and "at_" .. id or id
end

-- An older pandoc leaves a table's label at the end of its caption.
local function take_label(element)
  local block = element.caption.long[1]
  local words = block and block.content
  local label = words and pandoc.utils.stringify(words):match("{#(tbl%-[%w%-]+)}$")
  if label then
    element.identifier = label
    while not pandoc.utils.stringify(words:remove()):find("{#", 1, true) do end
    element.caption = { long = { pandoc.Plain(words) } }
  end
end

local function number(element)
  if element.t == "Table" then take_label(element) end
  local kind = element.identifier:match("^(%a+)%-")
  if not words[kind] then return nil end
  counts[kind] = counts[kind] + 1
  local name = words[kind] .. "\u{a0}" .. counts[kind]
  names[element.identifier] = name
  if FORMAT ~= "typst" and element.caption.long[1] then -- Typst numbers captions itself
    element.caption.long[1].content:insert(1, pandoc.Str(name .. ": "))
  end
  if quarto and element.caption.long[1] then
    element.caption.long[1].content:insert(1, pandoc.Span({}, { id = anchor(element.identifier) }))
    element.identifier = ""
  end
  return element
end

local function heading(element)
  if element.level > 2 or element.classes:includes("unnumbered") then return nil end
  section[element.level] = section[element.level] + 1
  if element.level == 1 then section[2] = 0 end
  names[element.identifier] = "Section\u{a0}" .. table.concat(section, ".", 1, element.level)
end

local function image(element)
  local alt = element.attributes["fig-alt"]
  if not alt then return nil end
  element.caption = pandoc.Inlines(alt)
  element.attributes["fig-alt"] = nil
  return element
end

local function reference(element)
  local id = element.citations[1].id
  if not names[id] then error("The reference @" .. id .. " has no target.") end
  return pandoc.Link(names[id], "#" .. anchor(id))
end

return {
  { Figure = number, Table = number, Header = heading, Image = image },
  { Cite = reference },
}
