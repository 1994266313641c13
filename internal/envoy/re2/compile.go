package re2

import "sync"

// maxInstructions is where routec stops compiling. It is a thousand times
// Envoy's default limit.
const maxInstructions = 100_000

type opcode uint8

const (
	instFail opcode = iota
	instMatch
	instNop
	instSplit
	instBytes
	instAssert
	instSave
)

// inst is one step of a program. Instruction 0 always fails.
type inst struct {
	code   opcode
	assert assertion
	// next holds the next instruction, and for a split the second choice too.
	next [2]int32
	slot int32
	set  *ByteSet
}

type prog struct {
	insts []inst
	start int32
}

// piece is a compiled part of a pattern. The zero piece never matches.
type piece struct {
	start int32
	// first and last are ends of the list of exits: the links still to be set, each
	// as 2*instruction + which link. The list is chained through those links.
	first, last int32
	// nullable is set when the piece can match the empty text.
	nullable bool
}

type compiler struct{ insts []inst }

// compilers keeps the buffers that programs grow in, so that a finished program is
// copied once, at its final size.
var compilers = sync.Pool{New: func() any { return new(compiler) }}

// compile calls use with a program that is valid only during the call.
func compile(tree *node, use func(prog)) {
	c, _ := compilers.Get().(*compiler)
	defer compilers.Put(c)
	c.insts = append(c.insts[:0], inst{})
	whole := c.then(c.node(tree), c.emit(inst{code: instMatch}))
	use(prog{c.insts, whole.start})
}

// estimate counts a tree's instructions without writing its counts out.
func estimate(n *node) int {
	total := max(len(n.text), len(n.subs)-1, 1)
	if n.op == opConcat {
		total = 0
	}
	for _, sub := range n.subs {
		total += estimate(sub)
	}
	if n.op == opRepeat {
		total *= int(max(n.min, n.max, 1))
	}
	return min(total, maxInstructions+1)
}

func (c *compiler) emit(i inst) piece {
	id := int32(len(c.insts))
	c.insts = append(c.insts, i)
	return piece{start: id, first: 2 * id, last: 2 * id, nullable: i.code != instBytes}
}

func (c *compiler) link(exit int32) *int32 { return &c.insts[exit/2].next[exit%2] }

// connect points every exit of p at an instruction.
func (c *compiler) connect(p piece, to int32) {
	exit := p.first
	for exit != 0 {
		link := c.link(exit)
		exit = *link
		*link = to
	}
}

func (c *compiler) then(a, b piece) piece {
	if a.start == 0 || b.start == 0 {
		return piece{}
	}
	isLoneNop := c.insts[a.start].code == instNop && a.first == 2*a.start && a.last == a.first
	c.connect(a, b.start)
	if isLoneNop {
		return b
	}
	return piece{a.start, b.first, b.last, a.nullable && b.nullable}
}

func (c *compiler) either(a, b piece) piece {
	if a.start == 0 {
		return b
	}
	if b.start == 0 {
		return a
	}
	split := c.emit(inst{code: instSplit, next: [2]int32{a.start, b.start}})
	*c.link(a.last) = b.first
	return piece{split.start, a.first, b.last, a.nullable || b.nullable}
}

// choice emits a split between entering body and leaving.
func (c *compiler) choice(body piece, f flags) piece {
	if f&lazy != 0 {
		return c.emit(inst{code: instSplit, next: [2]int32{0, body.start}})
	}
	split := c.emit(inst{code: instSplit, next: [2]int32{body.start, 0}})
	return piece{split.start, split.first + 1, split.last + 1, true}
}

func (c *compiler) loop(o op, body piece, f flags) piece {
	switch {
	case o == opStar && body.nullable:
		return c.loop(opQuest, c.loop(opPlus, body, f), f)
	case o == opQuest && body.start == 0:
		return c.emit(inst{code: instNop})
	}
	split := c.choice(body, f)
	if o == opQuest {
		*c.link(split.last) = body.first
		return piece{split.start, split.first, body.last, true}
	}
	c.connect(body, split.start)
	if o == opPlus {
		split.start = body.start
		split.nullable = body.nullable
	}
	return split
}

// singles holds the set for each literal byte, without and with case folding.
var singles = func() (sets [2][256]ByteSet) {
	for c := range 256 {
		sets[0][c] = Single(byte(c), false)
		sets[1][c] = Single(byte(c), true)
	}
	return sets
}()

var anyByte = ByteSet{}.Invert()

func (c *compiler) node(n *node) piece {
	switch n.op {
	case opEmpty:
		return c.emit(inst{code: instNop})
	case opText:
		return c.text(n)
	case opClass:
		return c.class(n.set)
	case opAnyChar:
		return c.class(new(n.chars()))
	case opAnyByte:
		return c.emit(inst{code: instBytes, set: &anyByte})
	case opAssert:
		return c.emit(inst{code: instAssert, assert: n.assert})
	case opCapture:
		body := c.node(n.subs[0])
		open := c.emit(inst{code: instSave, slot: 2 * n.min})
		opened := c.then(open, body)
		return c.then(opened, c.emit(inst{code: instSave, slot: 2*n.min + 1}))
	case opStar, opPlus, opQuest:
		return c.loop(n.op, c.node(n.subs[0]), n.flags)
	case opConcat:
		return c.all(n.subs, c.then)
	case opAlternate:
		return c.all(n.subs, c.either)
	}
	return piece{}
}

func (c *compiler) text(n *node) piece {
	sets := &singles[0]
	if n.flags&foldCase != 0 {
		sets = &singles[1]
	}
	whole := c.emit(inst{code: instBytes, set: &sets[n.text[0]]})
	for i := 1; i < len(n.text); i++ {
		whole = c.then(whole, c.emit(inst{code: instBytes, set: &sets[n.text[i]]}))
	}
	return whole
}

// all compiles every child before it combines them. The order of instructions
// affects the size.
func (c *compiler) all(subs []*node, combine func(a, b piece) piece) piece {
	pieces := make([]piece, 0, 8)
	for _, sub := range subs {
		pieces = append(pieces, c.node(sub))
	}
	whole := pieces[0]
	for _, p := range pieces[1:] {
		whole = combine(whole, p)
	}
	return whole
}
