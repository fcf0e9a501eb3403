"""The two kernels that step rows by the vector, where a row is a number of at most 32 bits.

The numbers are padded up to a power of two with fixed points, so that vectors are always full.
"""

from string import Template

from revca._core.model.stage import Stage
from revca._runtime.machine_code import MachineCode
from revca._words.native.assembly import Assembly, Word
from revca._words.native.programs import program_of

LANES = 16
# A row's key is its number times this, which puts the rows in an order that no rule favours.
_SCATTER = 0x6D2B79A3

_SHARED = """
$declarations
declare void @llvm.masked.compressstore.v16i32($V, ptr, $M)
declare i16 @llvm.ctpop.i16(i16)

define internal $V @step($V %x) alwaysinline {
  $body
}

define internal $V @every(i64 %number) alwaysinline {
  %low = trunc i64 %number to i32
  %one = insertelement $V poison, i32 %low, i32 0
  %all = shufflevector $V %one, $V poison, $V zeroinitializer
  ret $V %all
}

define internal $V @from(i64 %first) alwaysinline {
  %all = call $V @every(i64 %first)
  %rising = add $V %all, <$rising>
  ret $V %rising
}

define internal i1 @any($M %mask) alwaysinline {
  %bits = bitcast $M %mask to i16
  %any = icmp ne i16 %bits, 0
  ret i1 %any
}

define internal $V @read(ptr %array, i64 %index) alwaysinline {
  %at = getelementptr i32, ptr %array, i64 %index
  %values = load $V, ptr %at, align 4
  ret $V %values
}

; Writes the chosen values from array[length] on, and gives the new length.
define internal i64 @append(ptr %array, i64 %length, $V %values, $M %chosen) alwaysinline {
  %at = getelementptr i32, ptr %array, i64 %length
  call void @llvm.masked.compressstore.v16i32($V %values, ptr %at, $M %chosen)
  %bits = bitcast $M %chosen to i16
  %count = call i16 @llvm.ctpop.i16(i16 %bits)
  %wide = zext i16 %count to i64
  %longer = add i64 %length, %wide
  ret i64 %longer
}
"""

_SIFT = """
define i64 @kernel(i64 %start, i64 %stop, i64 %low, i64 %last, ptr %found) $attributes {
entry:
  %lows = call $V @every(i64 %low)
  %lasts = call $V @every(i64 %last)
  %first = call $V @from(i64 %start)
  br label %vector
vector:
  %at = phi i64 [%start, %entry], [%next, %onward]
  %rows = phi $V [%first, %entry], [%later, %onward]
  %length = phi i64 [0, %entry], [%total, %onward]
  %images = call $V @step($V %rows)
  %offsets = sub $V %images, %lows
  %inside = icmp ule $V %offsets, %lasts
  %some = call i1 @any($M %inside)
  br i1 %some, label %keep, label %onward
keep:
  %longer = call i64 @append(ptr %found, i64 %length, $V %offsets, $M %inside)
  br label %onward
onward:
  %total = phi i64 [%length, %vector], [%longer, %keep]
  %later = add $V %rows, splat (i32 16)
  %next = add i64 %at, 16
  %more = icmp ult i64 %next, %stop
  br i1 %more, label %vector, label %done
done:
  ret i64 %total
}
"""

# A batch of walks goes in rounds. Each round steps them all, and packs together those that go on.
_WALK = """
define i64 @kernel(i64 %start, i64 %stop, i64 %batch, i64 %mark, ptr %halt, ptr %origins,
                   ptr %places, ptr %saves, ptr %froms, ptr %tos, ptr %lengths) $attributes {
entry:
  %marks = call $V @every(i64 %mark)
  %lanes = call $V @from(i64 0)
  br label %begin
begin:
  %first = phi i64 [%start, %entry], [%following, %finish]
  %found.batch = phi i64 [0, %entry], [%found.now, %finish]
  br label %fill
fill:
  %filled = phi i64 [0, %begin], [%fuller, %fill]
  %key = add i64 %first, %filled
  %keys = call $V @from(i64 %key)
  call i64 @append(ptr %origins, i64 %filled, $V %keys, $M splat (i1 1))
  call i64 @append(ptr %places, i64 %filled, $V %keys, $M splat (i1 1))
  call i64 @append(ptr %saves, i64 %filled, $V %keys, $M splat (i1 1))
  %fuller = add i64 %filled, 16
  %room = icmp ult i64 %fuller, %batch
  br i1 %room, label %fill, label %round
round:
  %before = phi i64 [0, %fill], [%steps, %rounded]
  %live = phi i64 [%batch, %fill], [%kept.now, %rounded]
  %found.round = phi i64 [%found.batch, %fill], [%found.now, %rounded]
  %steps = add i64 %before, 1
  %common = and i64 %steps, %before
  %doubled = icmp eq i64 %common, 0
  br label %vector
vector:
  %at = phi i64 [0, %round], [%next, %onward]
  %kept = phi i64 [0, %round], [%kept.now, %onward]
  %found = phi i64 [%found.round, %round], [%found.now, %onward]
  %origin = call $V @read(ptr %origins, i64 %at)
  %place = call $V @read(ptr %places, i64 %at)
  %saved = call $V @read(ptr %saves, i64 %at)
  %here = call $V @step($V %place)
  %left = sub i64 %live, %at
  %lefts = call $V @every(i64 %left)
  %real = icmp ult $V %lanes, %lefts
  %is.mark = icmp ule $V %origin, %marks
  %floor = select $M %is.mark, $V %marks, $V %origin
  %above = icmp ugt $V %here, %floor
  %fresh = icmp ne $V %here, %saved
  %open = and $M %above, %fresh
  %going = and $M %open, %real
  %save = select i1 %doubled, $V %here, $V %saved
  call i64 @append(ptr %origins, i64 %kept, $V %origin, $M %going)
  call i64 @append(ptr %places, i64 %kept, $V %here, $M %going)
  %kept.now = call i64 @append(ptr %saves, i64 %kept, $V %save, $M %going)
  %at.mark = icmp ule $V %here, %marks
  %at.home = icmp eq $V %here, %origin
  %arrived = select $M %is.mark, $M %at.mark, $M %at.home
  %ended = and $M %arrived, %real
  %some = call i1 @any($M %ended)
  br i1 %some, label %record, label %onward
record:
  %length = call $V @every(i64 %steps)
  call i64 @append(ptr %froms, i64 %found, $V %origin, $M %ended)
  call i64 @append(ptr %tos, i64 %found, $V %here, $M %ended)
  %found.more = call i64 @append(ptr %lengths, i64 %found, $V %length, $M %ended)
  br label %onward
onward:
  %found.now = phi i64 [%found, %vector], [%found.more, %record]
  %next = add i64 %at, 16
  %more = icmp ult i64 %next, %live
  br i1 %more, label %vector, label %rounded
rounded:
  %halted = load volatile i8, ptr %halt
  %wanted = icmp eq i8 %halted, 0
  %alive = icmp ne i64 %kept.now, 0
  %again = and i1 %alive, %wanted
  br i1 %again, label %round, label %finish
finish:
  %following = add i64 %first, %batch
  %rest = icmp ult i64 %following, %stop
  br i1 %rest, label %begin, label %done
done:
  ret i64 %found.now
}
"""


def padded_size(stage: Stage) -> int:
    """How many numbers the kernels take for rows."""
    rows: int = stage.states**stage.cells
    return max(1 << (rows - 1).bit_length(), LANES)


def sifter(stage: Stage) -> MachineCode:
    """sift(start, stop, low, last, found) steps the rows from `start` to `stop`, in order.

    For each image from `low` to `low + last`, it puts image - low in `found`, which has 32 bits for
    each row. It returns how many there are.
    """
    code = Assembly(LANES)
    return _kernel(_SIFT, code, _image(code, stage, Word("%x", 32)))


def walker(stage: Stage) -> MachineCode:
    """walk(start, stop, batch, mark, halt, *scratch, *records) walks from each key in a range.

    The keys up to `mark` are marks. A walk from a mark is recorded on reaching a mark. Any other
    is recorded on coming home, and is dropped at a lower key. A walk that is caught in a cycle is
    dropped too, by Brent's test. It returns the number of records, or gives up once halt[0] is set.

    The three `scratch` arrays hold a batch, which divides the range into whole vectors. The three
    `records` arrays have room for each key: where it began, where it ended, and its steps.
    """
    code, ones = Assembly(LANES), padded_size(stage) - 1
    row = code.op("and", code.op("mul", Word("%x", 32), pow(_SCATTER, -1, 1 << 32)), ones)
    key = code.op("and", code.op("mul", _image(code, stage, row), _SCATTER), ones)
    return _kernel(_WALK, code, key)


def _image(code: Assembly, stage: Stage, row: Word) -> Word:
    """Split a number into the program's words, step them, and join them again."""
    program, rows = program_of(stage), stage.states**stage.cells
    is_by_cell = len(program.inputs) == stage.cells
    radices = [stage.states if is_by_cell else 1 << width for width in program.input_widths]
    words, rest = [], row
    for radix in reversed(radices[1:]):
        words.append(code.op("urem", rest, radix))
        rest = code.op("udiv", rest, radix)
    image, *others = code.run(program, [rest, *reversed(words)], 32)
    for radix, word in zip(radices[1:], others, strict=True):
        image = code.op("add", code.op("mul", image, radix), word)
    if rows == padded_size(stage):
        return image
    return code.select(code.op("icmp ult", row, rows), image, row)


def _kernel(text: str, code: Assembly, result: Word) -> MachineCode:
    assembly = Template(_SHARED + text).substitute(
        V=f"<{LANES} x i32>",
        M=f"<{LANES} x i1>",
        rising=", ".join(f"i32 {lane}" for lane in range(LANES)),
        attributes='"min-legal-vector-width"="512"',
        declarations="\n".join(code.declarations.values()),
        body="\n".join([*code.lines, f"ret {code.typed(result)}"]),
    )
    return MachineCode(assembly)
