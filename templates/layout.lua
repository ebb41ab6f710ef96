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

local for_word = {
  Div = function(element)
    local classes = element.classes
    if classes:includes("pdf-only") then return {} end
    if classes:includes("word-only") then return styled(element.content, "Small") end
    if classes:includes("table-frame") then
      local name = classes:includes("sign-off") and "Cell Tall" or classes:includes("short") and "Cell Kept" or "Cell"
      local gap = '<w:p><w:pPr><w:pStyle w:val="Gap"/></w:pPr></w:p>'
      return { with_cell_style(element, name), pandoc.RawBlock("openxml", gap) }
    end
  end,
  Image = function(element) -- Word needs bitmaps: each figure has a PNG twin
    element.src = element.src:gsub("^(figures/.*)%.svg$", "%1.png")
    return element
  end,
}

local for_page = {
  Div = function(element)
    if element.classes:includes("pdf-only") or element.classes:includes("word-only") then return {} end
  end,
}

return { ({ typst = for_pdf, docx = for_word })[FORMAT] or for_page }
