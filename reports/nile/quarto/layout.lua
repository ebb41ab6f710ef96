-- What each format needs beyond Markdown. Both engines run it.

local function typst(text) return pandoc.RawBlock("typst", text) end

local function wrapped(element, opening)
  return { typst(opening), element, typst("]") }
end

-- A long word in a cell gets places to break, but never inside a number.
local function breakable(element)
  if not element.classes:includes("breakable") then return nil end
  return element:walk({
    Str = function(word)
      local text = word.text:gsub("([._/:])(%a)", "%1\u{200B}%2")
      return pandoc.Str((text:gsub(("%w"):rep(19) .. "%a", "%0\u{200B}")))
    end,
  })
end

local for_pdf = {
  Div = function(element)
    local classes = element.classes
    if classes:includes("word-only") then return {} end
    if classes:includes("pdf-only") then return element.content end
    if classes:includes("lead") then return wrapped(element, "#block(sticky: true, below: 0.6em)[") end
    if classes:includes("small") then return wrapped(element, "#text(size: 8.5pt, fill: luma(50))[") end
    if classes:includes("caution") then
      return wrapped(element, '#block(fill: rgb("#fdf3ea"), inset: 7pt, width: 100%, breakable: false)[')
    end
    if classes:includes("sign-off") then
      return wrapped(element, "#block(breakable: false, width: 100%)[#set table(inset: (x: 4pt, y: 7pt))")
    end
    if classes:includes("short") or classes:includes("together") then
      return wrapped(element, "#block(breakable: false, width: 100%, above: 1.3em)[")
    end
  end,
  Header = function(element) -- Quarto would drop the label of one that has no number
    if not element.classes:includes("unnumbered") then return nil end
    local opening = "#heading(level: " .. element.level .. ", numbering: none)["
    local content = element.content:clone()
    content:insert(1, pandoc.RawInline("typst", opening))
    content:insert(pandoc.RawInline("typst", "] <" .. element.identifier .. ">"))
    return pandoc.Plain(content)
  end,
  -- Quarto's pandoc sets a bar as a superscript, and its Typst a prime beside the subscript.
  Math = function(element)
    element.text = element.text:gsub("\\bar%f[%A]", "\\overline"):gsub("(_%b{})'%f[^']", "%1^{\\prime}")
    return element
  end,
  Table = function(element) -- Typst would count it among the numbered ones
    if not element.caption.long[1] then element.classes:insert("typst:no-figure") end
    return element
  end,
  Span = function(element) -- never a Code element, in which Quarto would expand shortcodes
    if not element.classes:includes("code") then return breakable(element) end
    local opening = pandoc.RawInline("typst", '#text(font: "DejaVu Sans Mono", size: 0.8em)[')
    return { opening, element, pandoc.RawInline("typst", "];") }
  end,
  -- An item stays on one page, so that no running header stands inside a sentence.
  BulletList = function(element)
    for _, item in ipairs(element.content) do
      if #item == 1 and item[1].t == "Plain" then
        item[1].content:insert(1, pandoc.RawInline("typst", "#block(breakable: false)["))
        item[1].content:insert(pandoc.RawInline("typst", "]"))
      end
    end
    return element
  end,
}

local function styled(blocks, name)
  return pandoc.Div(blocks:walk({ Plain = function(p) return pandoc.Para(p.content) end }), { ["custom-style"] = name })
end

-- Word gives cells and the items of a tight list one style, and cannot keep a table on one page.
local function with_cell_style(element, name)
  return element:walk({
    Table = function(found)
      for _, rows in ipairs({ found.head.rows, found.bodies[1] and found.bodies[1].body or {} }) do
        for _, row in ipairs(rows) do
          for _, cell in ipairs(row.cells) do
            local is_last = rows ~= found.head.rows and row == rows[#rows]
            cell.contents = { styled(cell.contents, is_last and name == "Cell Kept" and "Cell" or name) }
          end
        end
      end
      return found
    end,
  })
end

local function read(path)
  local file = io.open(path, "rb")
  if not file then return nil end
  local content = file:read("a")
  file:close()
  return content
end

local function write(path, content)
  local file = assert(io.open(path, "wb"))
  file:write(content)
  file:close()
end

-- An SVG figure as PNG, drawn by the Typst that comes with Quarto.
local function bitmap(path)
  return pandoc.system.with_temporary_directory("figure", function(folder)
    write(folder .. "/figure.svg", assert(read(path), path .. " is missing."))
    write(folder .. "/figure.typ", '#set page(width: auto, height: auto, margin: 0pt)\n#image("figure.svg")')
    pandoc.pipe(quarto.config.cli_path(), { "typst", "compile", folder .. "/figure.typ", folder .. "/figure.png" }, "")
    return read(folder .. "/figure.png")
  end)
end

-- The table of a block of the sign-off, if it holds nothing else.
local function form_in(block)
  if not block or block.t ~= "Div" or not block.classes:includes("sign-off") then return nil end
  local form = #block.content == 1 and block.content[1]
  return form and form.t == "Table" and #form.bodies == 1 and not form.caption.long[1] and form or nil
end

-- The rows of a table of one column go on top of another table, and span its columns.
local function merged(upper, lower)
  local rows = pandoc.List()
  for _, part in ipairs({ upper, lower }) do
    for _, row in ipairs(part.head.rows) do
      for _, cell in ipairs(row.cells) do
        cell.contents = cell.contents:walk({ Para = function(p) return pandoc.Para(pandoc.Strong(p.content)) end })
      end
      rows:insert(row)
    end
    rows:extend(part.bodies[1].body)
  end
  for _, row in ipairs(rows) do
    if #row.cells == 1 then row.cells[1].col_span = #lower.colspecs end
  end
  lower.head.rows, lower.bodies[1].body = {}, rows
  return lower
end

-- Word holds a part on one page if each paragraph is kept with the next. LibreOffice would still
-- break between two tables, so those of the sign-off become one.
local function kept_together(element)
  local blocks = pandoc.Blocks({})
  for _, block in ipairs(element.content) do
    local upper, lower = form_in(blocks[#blocks - 1]), form_in(block)
    if upper and lower and #upper.colspecs == 1 then
      blocks:remove() -- the gap below the upper table
      blocks:remove()
      block.content = { merged(upper, lower) }
    end
    blocks:insert(block.t == "Para" and styled(pandoc.Blocks({ block }), "Body Kept") or block)
  end
  element.content = blocks
  return element
end

local for_word = {
  Div = function(element)
    local classes = element.classes
    if classes:includes("together") then return kept_together(element) end
    if classes:includes("pdf-only") then return {} end
    if classes:includes("word-only") then return styled(element.content, "Small") end
    if classes:includes("table-frame") then
      local name = classes:includes("sign-off") and "Cell Tall" or classes:includes("short") and "Cell Kept" or "Cell"
      local gap = '<w:p><w:pPr><w:pStyle w:val="Gap"/></w:pPr></w:p>'
      return { with_cell_style(element, name), pandoc.RawBlock("openxml", gap) }
    end
  end,
  -- Word needs bitmaps. Each figure has a PNG twin if the folder was written with a Word file.
  Image = function(element)
    local twin = element.src:gsub("^(figures/.*)%.svg$", "%1.png")
    if twin == element.src then return nil end
    if quarto and not read(twin) then pandoc.mediabag.insert(twin, "image/png", bitmap(element.src)) end
    element.src = twin
    return element
  end,
}

local PHONE = 46 -- the letters in a line of a table on a phone
local MOST_STACKED = 60 -- rows

-- Whether the longest words of the columns, side by side, are wider than a phone.
local function is_wide(rows)
  local longest, width = {}, 0
  for _, row in ipairs(rows) do
    for column, cell in ipairs(row.cells) do
      for word in pandoc.utils.stringify(cell.contents):gmatch("[^ ]+") do
        longest[column] = math.max(longest[column] or 0, math.min(utf8.len(word), 16))
      end
    end
  end
  for _, letters in pairs(longest) do width = width + letters + 2 end
  return width > PHONE
end

-- A phone shows each row of a wide table as a block, in which each cell needs its column's title.
local function with_labels(element)
  local head, body = element.head.rows[1], element.bodies[1] and element.bodies[1].body
  if not head or not body or #body > MOST_STACKED then return nil end
  if not is_wide({ head, table.unpack(body) }) then return nil end
  for _, row in ipairs(body) do
    for column, cell in ipairs(row.cells) do
      local label = pandoc.utils.stringify(head.cells[column].contents)
      cell.attr = pandoc.Attr("", {}, { ["data-label"] = label })
    end
  end
  return element
end

local for_page = {
  Table = with_labels,
  Div = function(element)
    if element.classes:includes("pdf-only") or element.classes:includes("word-only") then return {} end
  end,
}

return { ({ typst = for_pdf, docx = for_word })[FORMAT] or for_page }
