# ruff: noqa
# fmt: off
# mypy: ignore-errors
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Domain(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DOMAIN_UNKNOWN: _ClassVar[Domain]
    DOMAIN_PICTURE: _ClassVar[Domain]
    DOMAIN_SINOGRAM: _ClassVar[Domain]
    DOMAIN_KSPACE: _ClassVar[Domain]
    DOMAIN_TRACES: _ClassVar[Domain]

class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    KIND_UNSPECIFIED: _ClassVar[Kind]
    KIND_BOOL: _ClassVar[Kind]
    KIND_INT: _ClassVar[Kind]
    KIND_NUMBER: _ClassVar[Kind]
    KIND_TEXT: _ClassVar[Kind]
    KIND_INTS: _ClassVar[Kind]
    KIND_NUMBERS: _ClassVar[Kind]
    KIND_VALUES: _ClassVar[Kind]
    KIND_MATRIX: _ClassVar[Kind]
    KIND_LISTS: _ClassVar[Kind]
    KIND_SOURCES: _ClassVar[Kind]
    KIND_OTHER: _ClassVar[Kind]

class Element(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ELEMENT_UNSPECIFIED: _ClassVar[Element]
    ELEMENT_FLOAT32: _ClassVar[Element]
    ELEMENT_FLOAT64: _ClassVar[Element]
    ELEMENT_INT32: _ClassVar[Element]
    ELEMENT_INT64: _ClassVar[Element]

class AxisKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    AXIS_KIND_UNKNOWN: _ClassVar[AxisKind]
    AXIS_KIND_SPACE: _ClassVar[AxisKind]
    AXIS_KIND_TIME: _ClassVar[AxisKind]
    AXIS_KIND_CHANNEL: _ClassVar[AxisKind]
    AXIS_KIND_COLOR: _ClassVar[AxisKind]
    AXIS_KIND_TRACE: _ClassVar[AxisKind]
    AXIS_KIND_SAMPLE: _ClassVar[AxisKind]
    AXIS_KIND_COMPLEX: _ClassVar[AxisKind]

class Cause(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CAUSE_PLUGIN: _ClassVar[Cause]
    CAUSE_INPUT: _ClassVar[Cause]
    CAUSE_NEEDS_DATA: _ClassVar[Cause]

class Trait(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRAIT_UNSPECIFIED: _ClassVar[Trait]
    TRAIT_UNMASK: _ClassVar[Trait]
    TRAIT_COSINE_GAINS: _ClassVar[Trait]
    TRAIT_KERNEL: _ClassVar[Trait]
    TRAIT_ROW_GAINS: _ClassVar[Trait]
    TRAIT_SAMPLE: _ClassVar[Trait]
    TRAIT_BAND: _ClassVar[Trait]
    TRAIT_GRAM: _ClassVar[Trait]
    TRAIT_PHYSICAL: _ClassVar[Trait]
    TRAIT_STANDARD_WORKSPACE: _ClassVar[Trait]
    TRAIT_DOUBTS: _ClassVar[Trait]

class Sign(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SIGN_UNKNOWN: _ClassVar[Sign]
    SIGN_NO_NEGATIVE_ENTRY: _ClassVar[Sign]
    SIGN_HAS_NEGATIVE_ENTRY: _ClassVar[Sign]

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    METHOD_UNSPECIFIED: _ClassVar[Method]
    METHOD_FORWARD: _ClassVar[Method]
    METHOD_ADJOINT: _ClassVar[Method]
    METHOD_NORMAL: _ClassVar[Method]

class Function(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FUNCTION_UNSPECIFIED: _ClassVar[Function]
    FUNCTION_VALUE: _ClassVar[Function]
    FUNCTION_PROX: _ClassVar[Function]
    FUNCTION_DENOISE: _ClassVar[Function]
    FUNCTION_GRADIENT: _ClassVar[Function]
    FUNCTION_PROJECT: _ClassVar[Function]

class Basis(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    BASIS_COSINE: _ClassVar[Basis]
    BASIS_FOURIER: _ClassVar[Basis]

class Fit(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FIT_NONE: _ClassVar[Fit]
    FIT_APPROXIMATE: _ClassVar[Fit]
    FIT_UPPER_BOUND: _ClassVar[Fit]
    FIT_EXACT: _ClassVar[Fit]
    FIT_DIAGONAL: _ClassVar[Fit]
DOMAIN_UNKNOWN: Domain
DOMAIN_PICTURE: Domain
DOMAIN_SINOGRAM: Domain
DOMAIN_KSPACE: Domain
DOMAIN_TRACES: Domain
KIND_UNSPECIFIED: Kind
KIND_BOOL: Kind
KIND_INT: Kind
KIND_NUMBER: Kind
KIND_TEXT: Kind
KIND_INTS: Kind
KIND_NUMBERS: Kind
KIND_VALUES: Kind
KIND_MATRIX: Kind
KIND_LISTS: Kind
KIND_SOURCES: Kind
KIND_OTHER: Kind
ELEMENT_UNSPECIFIED: Element
ELEMENT_FLOAT32: Element
ELEMENT_FLOAT64: Element
ELEMENT_INT32: Element
ELEMENT_INT64: Element
AXIS_KIND_UNKNOWN: AxisKind
AXIS_KIND_SPACE: AxisKind
AXIS_KIND_TIME: AxisKind
AXIS_KIND_CHANNEL: AxisKind
AXIS_KIND_COLOR: AxisKind
AXIS_KIND_TRACE: AxisKind
AXIS_KIND_SAMPLE: AxisKind
AXIS_KIND_COMPLEX: AxisKind
CAUSE_PLUGIN: Cause
CAUSE_INPUT: Cause
CAUSE_NEEDS_DATA: Cause
TRAIT_UNSPECIFIED: Trait
TRAIT_UNMASK: Trait
TRAIT_COSINE_GAINS: Trait
TRAIT_KERNEL: Trait
TRAIT_ROW_GAINS: Trait
TRAIT_SAMPLE: Trait
TRAIT_BAND: Trait
TRAIT_GRAM: Trait
TRAIT_PHYSICAL: Trait
TRAIT_STANDARD_WORKSPACE: Trait
TRAIT_DOUBTS: Trait
SIGN_UNKNOWN: Sign
SIGN_NO_NEGATIVE_ENTRY: Sign
SIGN_HAS_NEGATIVE_ENTRY: Sign
METHOD_UNSPECIFIED: Method
METHOD_FORWARD: Method
METHOD_ADJOINT: Method
METHOD_NORMAL: Method
FUNCTION_UNSPECIFIED: Function
FUNCTION_VALUE: Function
FUNCTION_PROX: Function
FUNCTION_DENOISE: Function
FUNCTION_GRADIENT: Function
FUNCTION_PROJECT: Function
BASIS_COSINE: Basis
BASIS_FOURIER: Basis
FIT_NONE: Fit
FIT_APPROXIMATE: Fit
FIT_UPPER_BOUND: Fit
FIT_EXACT: Fit
FIT_DIAGONAL: Fit

class DescribeRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Description(_message.Message):
    __slots__ = ("version", "operators", "regularizers", "code", "stages", "formats", "templates", "data_terms")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    OPERATORS_FIELD_NUMBER: _ClassVar[int]
    REGULARIZERS_FIELD_NUMBER: _ClassVar[int]
    CODE_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    FORMATS_FIELD_NUMBER: _ClassVar[int]
    TEMPLATES_FIELD_NUMBER: _ClassVar[int]
    DATA_TERMS_FIELD_NUMBER: _ClassVar[int]
    version: str
    operators: _containers.RepeatedCompositeFieldContainer[OperatorType]
    regularizers: _containers.RepeatedCompositeFieldContainer[RegularizerType]
    code: str
    stages: _containers.RepeatedCompositeFieldContainer[StageType]
    formats: _containers.RepeatedCompositeFieldContainer[FormatType]
    templates: _containers.RepeatedCompositeFieldContainer[Template]
    data_terms: _containers.RepeatedCompositeFieldContainer[DataTermType]
    def __init__(self, version: _Optional[str] = ..., operators: _Optional[_Iterable[_Union[OperatorType, _Mapping]]] = ..., regularizers: _Optional[_Iterable[_Union[RegularizerType, _Mapping]]] = ..., code: _Optional[str] = ..., stages: _Optional[_Iterable[_Union[StageType, _Mapping]]] = ..., formats: _Optional[_Iterable[_Union[FormatType, _Mapping]]] = ..., templates: _Optional[_Iterable[_Union[Template, _Mapping]]] = ..., data_terms: _Optional[_Iterable[_Union[DataTermType, _Mapping]]] = ...) -> None: ...

class DataTermType(_message.Message):
    __slots__ = ("declaration", "constraint", "counts", "labels")
    DECLARATION_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    declaration: OperatorType
    constraint: bool
    counts: bool
    labels: bool
    def __init__(self, declaration: _Optional[_Union[OperatorType, _Mapping]] = ..., constraint: bool = ..., counts: bool = ..., labels: bool = ...) -> None: ...

class FormatType(_message.Message):
    __slots__ = ("name", "help", "extensions", "series")
    NAME_FIELD_NUMBER: _ClassVar[int]
    HELP_FIELD_NUMBER: _ClassVar[int]
    EXTENSIONS_FIELD_NUMBER: _ClassVar[int]
    SERIES_FIELD_NUMBER: _ClassVar[int]
    name: str
    help: str
    extensions: _containers.RepeatedScalarFieldContainer[str]
    series: bool
    def __init__(self, name: _Optional[str] = ..., help: _Optional[str] = ..., extensions: _Optional[_Iterable[str]] = ..., series: bool = ...) -> None: ...

class Template(_message.Message):
    __slots__ = ("name", "text")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    name: str
    text: str
    def __init__(self, name: _Optional[str] = ..., text: _Optional[str] = ...) -> None: ...

class StageType(_message.Message):
    __slots__ = ("declaration", "domains")
    DECLARATION_FIELD_NUMBER: _ClassVar[int]
    DOMAINS_FIELD_NUMBER: _ClassVar[int]
    declaration: OperatorType
    domains: _containers.RepeatedScalarFieldContainer[Domain]
    def __init__(self, declaration: _Optional[_Union[OperatorType, _Mapping]] = ..., domains: _Optional[_Iterable[_Union[Domain, str]]] = ...) -> None: ...

class RegularizerType(_message.Message):
    __slots__ = ("declaration", "constraint")
    DECLARATION_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_FIELD_NUMBER: _ClassVar[int]
    declaration: OperatorType
    constraint: bool
    def __init__(self, declaration: _Optional[_Union[OperatorType, _Mapping]] = ..., constraint: bool = ...) -> None: ...

class OperatorType(_message.Message):
    __slots__ = ("name", "help", "params", "outputs", "in_shape", "measure", "gains", "axes", "formula", "estimate", "leading_axes")
    NAME_FIELD_NUMBER: _ClassVar[int]
    HELP_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    IN_SHAPE_FIELD_NUMBER: _ClassVar[int]
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    GAINS_FIELD_NUMBER: _ClassVar[int]
    AXES_FIELD_NUMBER: _ClassVar[int]
    FORMULA_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    LEADING_AXES_FIELD_NUMBER: _ClassVar[int]
    name: str
    help: str
    params: _containers.RepeatedCompositeFieldContainer[Param]
    outputs: _containers.RepeatedCompositeFieldContainer[Output]
    in_shape: bool
    measure: bool
    gains: bool
    axes: bool
    formula: str
    estimate: bool
    leading_axes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., help: _Optional[str] = ..., params: _Optional[_Iterable[_Union[Param, _Mapping]]] = ..., outputs: _Optional[_Iterable[_Union[Output, _Mapping]]] = ..., in_shape: bool = ..., measure: bool = ..., gains: bool = ..., axes: bool = ..., formula: _Optional[str] = ..., estimate: bool = ..., leading_axes: _Optional[_Iterable[str]] = ...) -> None: ...

class Param(_message.Message):
    __slots__ = ("name", "kind", "help", "unit", "required", "default", "range", "choices", "complex", "per_channel", "along_data")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    HELP_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_FIELD_NUMBER: _ClassVar[int]
    RANGE_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    COMPLEX_FIELD_NUMBER: _ClassVar[int]
    PER_CHANNEL_FIELD_NUMBER: _ClassVar[int]
    ALONG_DATA_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: Kind
    help: str
    unit: str
    required: bool
    default: Value
    range: Range
    choices: _containers.RepeatedScalarFieldContainer[str]
    complex: bool
    per_channel: bool
    along_data: bool
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[_Union[Kind, str]] = ..., help: _Optional[str] = ..., unit: _Optional[str] = ..., required: bool = ..., default: _Optional[_Union[Value, _Mapping]] = ..., range: _Optional[_Union[Range, _Mapping]] = ..., choices: _Optional[_Iterable[str]] = ..., complex: bool = ..., per_channel: bool = ..., along_data: bool = ...) -> None: ...

class Range(_message.Message):
    __slots__ = ("min", "max", "above_min")
    MIN_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    ABOVE_MIN_FIELD_NUMBER: _ClassVar[int]
    min: float
    max: float
    above_min: bool
    def __init__(self, min: _Optional[float] = ..., max: _Optional[float] = ..., above_min: bool = ...) -> None: ...

class Output(_message.Message):
    __slots__ = ("name", "help", "picture")
    NAME_FIELD_NUMBER: _ClassVar[int]
    HELP_FIELD_NUMBER: _ClassVar[int]
    PICTURE_FIELD_NUMBER: _ClassVar[int]
    name: str
    help: str
    picture: bool
    def __init__(self, name: _Optional[str] = ..., help: _Optional[str] = ..., picture: bool = ...) -> None: ...

class Array(_message.Message):
    __slots__ = ("element", "shape", "blob")
    ELEMENT_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    BLOB_FIELD_NUMBER: _ClassVar[int]
    element: Element
    shape: _containers.RepeatedScalarFieldContainer[int]
    blob: int
    def __init__(self, element: _Optional[_Union[Element, str]] = ..., shape: _Optional[_Iterable[int]] = ..., blob: _Optional[int] = ...) -> None: ...

class Sparse(_message.Message):
    __slots__ = ("rows", "cols", "row_start", "col", "value")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    COLS_FIELD_NUMBER: _ClassVar[int]
    ROW_START_FIELD_NUMBER: _ClassVar[int]
    COL_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    rows: int
    cols: int
    row_start: Array
    col: Array
    value: Array
    def __init__(self, rows: _Optional[int] = ..., cols: _Optional[int] = ..., row_start: _Optional[_Union[Array, _Mapping]] = ..., col: _Optional[_Union[Array, _Mapping]] = ..., value: _Optional[_Union[Array, _Mapping]] = ...) -> None: ...

class Value(_message.Message):
    __slots__ = ("boolean", "integer", "number", "text", "list", "table", "array", "sparse")
    BOOLEAN_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    LIST_FIELD_NUMBER: _ClassVar[int]
    TABLE_FIELD_NUMBER: _ClassVar[int]
    ARRAY_FIELD_NUMBER: _ClassVar[int]
    SPARSE_FIELD_NUMBER: _ClassVar[int]
    boolean: bool
    integer: int
    number: float
    text: str
    list: List
    table: Table
    array: Array
    sparse: Sparse
    def __init__(self, boolean: bool = ..., integer: _Optional[int] = ..., number: _Optional[float] = ..., text: _Optional[str] = ..., list: _Optional[_Union[List, _Mapping]] = ..., table: _Optional[_Union[Table, _Mapping]] = ..., array: _Optional[_Union[Array, _Mapping]] = ..., sparse: _Optional[_Union[Sparse, _Mapping]] = ...) -> None: ...

class List(_message.Message):
    __slots__ = ("items",)
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    items: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, items: _Optional[_Iterable[_Union[Value, _Mapping]]] = ...) -> None: ...

class Table(_message.Message):
    __slots__ = ("items",)
    class ItemsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    items: _containers.MessageMap[str, Value]
    def __init__(self, items: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class Space(_message.Message):
    __slots__ = ("shape", "color", "sample_interval", "axes")
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    COLOR_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_INTERVAL_FIELD_NUMBER: _ClassVar[int]
    AXES_FIELD_NUMBER: _ClassVar[int]
    shape: _containers.RepeatedScalarFieldContainer[int]
    color: bool
    sample_interval: float
    axes: _containers.RepeatedCompositeFieldContainer[Axis]
    def __init__(self, shape: _Optional[_Iterable[int]] = ..., color: bool = ..., sample_interval: _Optional[float] = ..., axes: _Optional[_Iterable[_Union[Axis, _Mapping]]] = ...) -> None: ...

class Axis(_message.Message):
    __slots__ = ("name", "kind", "origin", "step", "unit", "labels")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: AxisKind
    origin: float
    step: float
    unit: str
    labels: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[_Union[AxisKind, str]] = ..., origin: _Optional[float] = ..., step: _Optional[float] = ..., unit: _Optional[str] = ..., labels: _Optional[_Iterable[str]] = ...) -> None: ...

class Arguments(_message.Message):
    __slots__ = ("type", "precision", "values", "data", "no_data", "simulation", "spaces", "regularizer", "stage", "data_term", "followed")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class SpacesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Space
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Space, _Mapping]] = ...) -> None: ...
    TYPE_FIELD_NUMBER: _ClassVar[int]
    PRECISION_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    NO_DATA_FIELD_NUMBER: _ClassVar[int]
    SIMULATION_FIELD_NUMBER: _ClassVar[int]
    SPACES_FIELD_NUMBER: _ClassVar[int]
    REGULARIZER_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    DATA_TERM_FIELD_NUMBER: _ClassVar[int]
    FOLLOWED_FIELD_NUMBER: _ClassVar[int]
    type: str
    precision: Element
    values: _containers.MessageMap[str, Value]
    data: Array
    no_data: str
    simulation: bool
    spaces: _containers.MessageMap[str, Space]
    regularizer: bool
    stage: bool
    data_term: bool
    followed: bool
    def __init__(self, type: _Optional[str] = ..., precision: _Optional[_Union[Element, str]] = ..., values: _Optional[_Mapping[str, Value]] = ..., data: _Optional[_Union[Array, _Mapping]] = ..., no_data: _Optional[str] = ..., simulation: bool = ..., spaces: _Optional[_Mapping[str, Space]] = ..., regularizer: bool = ..., stage: bool = ..., data_term: bool = ..., followed: bool = ...) -> None: ...

class Frame(_message.Message):
    __slots__ = ("request", "reply", "chunk", "blob_sizes")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    REPLY_FIELD_NUMBER: _ClassVar[int]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    BLOB_SIZES_FIELD_NUMBER: _ClassVar[int]
    request: Request
    reply: Reply
    chunk: bytes
    blob_sizes: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, request: _Optional[_Union[Request, _Mapping]] = ..., reply: _Optional[_Union[Reply, _Mapping]] = ..., chunk: _Optional[bytes] = ..., blob_sizes: _Optional[_Iterable[int]] = ...) -> None: ...

class Request(_message.Message):
    __slots__ = ("in_shape", "measure", "gains", "axes", "estimate", "prepare", "create", "apply", "share", "structure", "columns", "spectrum", "produce", "invert", "standard", "ask", "evaluate", "open", "read")
    IN_SHAPE_FIELD_NUMBER: _ClassVar[int]
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    GAINS_FIELD_NUMBER: _ClassVar[int]
    AXES_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    PREPARE_FIELD_NUMBER: _ClassVar[int]
    CREATE_FIELD_NUMBER: _ClassVar[int]
    APPLY_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    STRUCTURE_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    SPECTRUM_FIELD_NUMBER: _ClassVar[int]
    PRODUCE_FIELD_NUMBER: _ClassVar[int]
    INVERT_FIELD_NUMBER: _ClassVar[int]
    STANDARD_FIELD_NUMBER: _ClassVar[int]
    ASK_FIELD_NUMBER: _ClassVar[int]
    EVALUATE_FIELD_NUMBER: _ClassVar[int]
    OPEN_FIELD_NUMBER: _ClassVar[int]
    READ_FIELD_NUMBER: _ClassVar[int]
    in_shape: InShape
    measure: Measure
    gains: Gains
    axes: Axes
    estimate: Estimate
    prepare: Prepare
    create: Create
    apply: Apply
    share: Share
    structure: Structure
    columns: Columns
    spectrum: Spectrum
    produce: Produce
    invert: Invert
    standard: Standard
    ask: Ask
    evaluate: Evaluate
    open: Open
    read: Read
    def __init__(self, in_shape: _Optional[_Union[InShape, _Mapping]] = ..., measure: _Optional[_Union[Measure, _Mapping]] = ..., gains: _Optional[_Union[Gains, _Mapping]] = ..., axes: _Optional[_Union[Axes, _Mapping]] = ..., estimate: _Optional[_Union[Estimate, _Mapping]] = ..., prepare: _Optional[_Union[Prepare, _Mapping]] = ..., create: _Optional[_Union[Create, _Mapping]] = ..., apply: _Optional[_Union[Apply, _Mapping]] = ..., share: _Optional[_Union[Share, _Mapping]] = ..., structure: _Optional[_Union[Structure, _Mapping]] = ..., columns: _Optional[_Union[Columns, _Mapping]] = ..., spectrum: _Optional[_Union[Spectrum, _Mapping]] = ..., produce: _Optional[_Union[Produce, _Mapping]] = ..., invert: _Optional[_Union[Invert, _Mapping]] = ..., standard: _Optional[_Union[Standard, _Mapping]] = ..., ask: _Optional[_Union[Ask, _Mapping]] = ..., evaluate: _Optional[_Union[Evaluate, _Mapping]] = ..., open: _Optional[_Union[Open, _Mapping]] = ..., read: _Optional[_Union[Read, _Mapping]] = ...) -> None: ...

class Reply(_message.Message):
    __slots__ = ("failure", "created", "shape", "array", "weights", "sparse", "fit", "column_names", "png", "warnings", "in_axes", "out_axes", "value", "estimates", "spaces", "complex", "method", "removed", "saturated", "start", "stored")
    class EstimatesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class SpacesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Space
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Space, _Mapping]] = ...) -> None: ...
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    ARRAY_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    SPARSE_FIELD_NUMBER: _ClassVar[int]
    FIT_FIELD_NUMBER: _ClassVar[int]
    COLUMN_NAMES_FIELD_NUMBER: _ClassVar[int]
    PNG_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    IN_AXES_FIELD_NUMBER: _ClassVar[int]
    OUT_AXES_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    ESTIMATES_FIELD_NUMBER: _ClassVar[int]
    SPACES_FIELD_NUMBER: _ClassVar[int]
    COMPLEX_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    SATURATED_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    STORED_FIELD_NUMBER: _ClassVar[int]
    failure: Failure
    created: Created
    shape: _containers.RepeatedScalarFieldContainer[int]
    array: Array
    weights: Array
    sparse: Sparse
    fit: Fit
    column_names: _containers.RepeatedScalarFieldContainer[str]
    png: int
    warnings: _containers.RepeatedScalarFieldContainer[str]
    in_axes: _containers.RepeatedCompositeFieldContainer[Axis]
    out_axes: _containers.RepeatedCompositeFieldContainer[Axis]
    value: float
    estimates: _containers.MessageMap[str, Value]
    spaces: _containers.MessageMap[str, Space]
    complex: bool
    method: str
    removed: _containers.RepeatedScalarFieldContainer[str]
    saturated: Array
    start: _containers.RepeatedScalarFieldContainer[int]
    stored: Stored
    def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ..., created: _Optional[_Union[Created, _Mapping]] = ..., shape: _Optional[_Iterable[int]] = ..., array: _Optional[_Union[Array, _Mapping]] = ..., weights: _Optional[_Union[Array, _Mapping]] = ..., sparse: _Optional[_Union[Sparse, _Mapping]] = ..., fit: _Optional[_Union[Fit, str]] = ..., column_names: _Optional[_Iterable[str]] = ..., png: _Optional[int] = ..., warnings: _Optional[_Iterable[str]] = ..., in_axes: _Optional[_Iterable[_Union[Axis, _Mapping]]] = ..., out_axes: _Optional[_Iterable[_Union[Axis, _Mapping]]] = ..., value: _Optional[float] = ..., estimates: _Optional[_Mapping[str, Value]] = ..., spaces: _Optional[_Mapping[str, Space]] = ..., complex: bool = ..., method: _Optional[str] = ..., removed: _Optional[_Iterable[str]] = ..., saturated: _Optional[_Union[Array, _Mapping]] = ..., start: _Optional[_Iterable[int]] = ..., stored: _Optional[_Union[Stored, _Mapping]] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ("cause", "message", "param", "detail")
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    PARAM_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    cause: Cause
    message: str
    param: str
    detail: str
    def __init__(self, cause: _Optional[_Union[Cause, str]] = ..., message: _Optional[str] = ..., param: _Optional[str] = ..., detail: _Optional[str] = ...) -> None: ...

class InShape(_message.Message):
    __slots__ = ("arguments", "out")
    ARGUMENTS_FIELD_NUMBER: _ClassVar[int]
    OUT_FIELD_NUMBER: _ClassVar[int]
    arguments: Arguments
    out: Space
    def __init__(self, arguments: _Optional[_Union[Arguments, _Mapping]] = ..., out: _Optional[_Union[Space, _Mapping]] = ...) -> None: ...

class Measure(_message.Message):
    __slots__ = ("arguments", "recorded")
    ARGUMENTS_FIELD_NUMBER: _ClassVar[int]
    RECORDED_FIELD_NUMBER: _ClassVar[int]
    arguments: Arguments
    recorded: Array
    def __init__(self, arguments: _Optional[_Union[Arguments, _Mapping]] = ..., recorded: _Optional[_Union[Array, _Mapping]] = ...) -> None: ...

class Estimate(_message.Message):
    __slots__ = ("arguments", "data")
    ARGUMENTS_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    arguments: Arguments
    data: Space
    def __init__(self, arguments: _Optional[_Union[Arguments, _Mapping]] = ..., data: _Optional[_Union[Space, _Mapping]] = ...) -> None: ...

class Prepare(_message.Message):
    __slots__ = ("arguments", "space", "values", "weights", "saturated")
    ARGUMENTS_FIELD_NUMBER: _ClassVar[int]
    SPACE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    SATURATED_FIELD_NUMBER: _ClassVar[int]
    arguments: Arguments
    space: Space
    values: Array
    weights: Array
    saturated: Array
    def __init__(self, arguments: _Optional[_Union[Arguments, _Mapping]] = ..., space: _Optional[_Union[Space, _Mapping]] = ..., values: _Optional[_Union[Array, _Mapping]] = ..., weights: _Optional[_Union[Array, _Mapping]] = ..., saturated: _Optional[_Union[Array, _Mapping]] = ...) -> None: ...

class Gains(_message.Message):
    __slots__ = ("arguments",)
    ARGUMENTS_FIELD_NUMBER: _ClassVar[int]
    arguments: Arguments
    def __init__(self, arguments: _Optional[_Union[Arguments, _Mapping]] = ...) -> None: ...

class Axes(_message.Message):
    __slots__ = ("arguments", "input", "output")
    ARGUMENTS_FIELD_NUMBER: _ClassVar[int]
    INPUT_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    arguments: Arguments
    input: Space
    output: Space
    def __init__(self, arguments: _Optional[_Union[Arguments, _Mapping]] = ..., input: _Optional[_Union[Space, _Mapping]] = ..., output: _Optional[_Union[Space, _Mapping]] = ...) -> None: ...

class Create(_message.Message):
    __slots__ = ("arguments", "input", "knows_traits", "observed", "weights")
    ARGUMENTS_FIELD_NUMBER: _ClassVar[int]
    INPUT_FIELD_NUMBER: _ClassVar[int]
    KNOWS_TRAITS_FIELD_NUMBER: _ClassVar[int]
    OBSERVED_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    arguments: Arguments
    input: Space
    knows_traits: bool
    observed: Array
    weights: Array
    def __init__(self, arguments: _Optional[_Union[Arguments, _Mapping]] = ..., input: _Optional[_Union[Space, _Mapping]] = ..., knows_traits: bool = ..., observed: _Optional[_Union[Array, _Mapping]] = ..., weights: _Optional[_Union[Array, _Mapping]] = ...) -> None: ...

class Created(_message.Message):
    __slots__ = ("out_shape", "norm_bound", "workspace", "window_start", "window_shape", "waveforms", "normal", "share", "structure", "columns", "spectrum", "produce", "unavailable", "sign", "denoiser", "float32_only", "invert", "offsets", "standard", "domain", "identity", "traits", "curvature", "no_prox", "constrained", "outliers")
    class UnavailableEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    OUT_SHAPE_FIELD_NUMBER: _ClassVar[int]
    NORM_BOUND_FIELD_NUMBER: _ClassVar[int]
    WORKSPACE_FIELD_NUMBER: _ClassVar[int]
    WINDOW_START_FIELD_NUMBER: _ClassVar[int]
    WINDOW_SHAPE_FIELD_NUMBER: _ClassVar[int]
    WAVEFORMS_FIELD_NUMBER: _ClassVar[int]
    NORMAL_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    STRUCTURE_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    SPECTRUM_FIELD_NUMBER: _ClassVar[int]
    PRODUCE_FIELD_NUMBER: _ClassVar[int]
    UNAVAILABLE_FIELD_NUMBER: _ClassVar[int]
    SIGN_FIELD_NUMBER: _ClassVar[int]
    DENOISER_FIELD_NUMBER: _ClassVar[int]
    FLOAT32_ONLY_FIELD_NUMBER: _ClassVar[int]
    INVERT_FIELD_NUMBER: _ClassVar[int]
    OFFSETS_FIELD_NUMBER: _ClassVar[int]
    STANDARD_FIELD_NUMBER: _ClassVar[int]
    DOMAIN_FIELD_NUMBER: _ClassVar[int]
    IDENTITY_FIELD_NUMBER: _ClassVar[int]
    TRAITS_FIELD_NUMBER: _ClassVar[int]
    CURVATURE_FIELD_NUMBER: _ClassVar[int]
    NO_PROX_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINED_FIELD_NUMBER: _ClassVar[int]
    OUTLIERS_FIELD_NUMBER: _ClassVar[int]
    out_shape: _containers.RepeatedScalarFieldContainer[int]
    norm_bound: float
    workspace: int
    window_start: _containers.RepeatedScalarFieldContainer[int]
    window_shape: _containers.RepeatedScalarFieldContainer[int]
    waveforms: _containers.RepeatedCompositeFieldContainer[Array]
    normal: bool
    share: bool
    structure: bool
    columns: bool
    spectrum: bool
    produce: bool
    unavailable: _containers.ScalarMap[str, str]
    sign: Sign
    denoiser: bool
    float32_only: bool
    invert: bool
    offsets: bool
    standard: bool
    domain: Domain
    identity: bool
    traits: _containers.RepeatedScalarFieldContainer[Trait]
    curvature: float
    no_prox: bool
    constrained: bool
    outliers: bool
    def __init__(self, out_shape: _Optional[_Iterable[int]] = ..., norm_bound: _Optional[float] = ..., workspace: _Optional[int] = ..., window_start: _Optional[_Iterable[int]] = ..., window_shape: _Optional[_Iterable[int]] = ..., waveforms: _Optional[_Iterable[_Union[Array, _Mapping]]] = ..., normal: bool = ..., share: bool = ..., structure: bool = ..., columns: bool = ..., spectrum: bool = ..., produce: bool = ..., unavailable: _Optional[_Mapping[str, str]] = ..., sign: _Optional[_Union[Sign, str]] = ..., denoiser: bool = ..., float32_only: bool = ..., invert: bool = ..., offsets: bool = ..., standard: bool = ..., domain: _Optional[_Union[Domain, str]] = ..., identity: bool = ..., traits: _Optional[_Iterable[_Union[Trait, str]]] = ..., curvature: _Optional[float] = ..., no_prox: bool = ..., constrained: bool = ..., outliers: bool = ...) -> None: ...

class Ask(_message.Message):
    __slots__ = ("trait", "number", "source", "replace", "solved")
    TRAIT_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    REPLACE_FIELD_NUMBER: _ClassVar[int]
    SOLVED_FIELD_NUMBER: _ClassVar[int]
    trait: Trait
    number: int
    source: Array
    replace: bool
    solved: Produce
    def __init__(self, trait: _Optional[_Union[Trait, str]] = ..., number: _Optional[int] = ..., source: _Optional[_Union[Array, _Mapping]] = ..., replace: bool = ..., solved: _Optional[_Union[Produce, _Mapping]] = ...) -> None: ...

class Apply(_message.Message):
    __slots__ = ("method", "source")
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    method: Method
    source: Array
    def __init__(self, method: _Optional[_Union[Method, str]] = ..., source: _Optional[_Union[Array, _Mapping]] = ...) -> None: ...

class Invert(_message.Message):
    __slots__ = ("data",)
    DATA_FIELD_NUMBER: _ClassVar[int]
    data: Array
    def __init__(self, data: _Optional[_Union[Array, _Mapping]] = ...) -> None: ...

class Standard(_message.Message):
    __slots__ = ("data", "weights", "background")
    DATA_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    BACKGROUND_FIELD_NUMBER: _ClassVar[int]
    data: Array
    weights: Array
    background: Array
    def __init__(self, data: _Optional[_Union[Array, _Mapping]] = ..., weights: _Optional[_Union[Array, _Mapping]] = ..., background: _Optional[_Union[Array, _Mapping]] = ...) -> None: ...

class Evaluate(_message.Message):
    __slots__ = ("function", "source", "scale")
    FUNCTION_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    function: Function
    source: Array
    scale: float
    def __init__(self, function: _Optional[_Union[Function, str]] = ..., source: _Optional[_Union[Array, _Mapping]] = ..., scale: _Optional[float] = ...) -> None: ...

class Share(_message.Message):
    __slots__ = ("socket", "size", "result_offset", "offsets")
    SOCKET_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    RESULT_OFFSET_FIELD_NUMBER: _ClassVar[int]
    OFFSETS_FIELD_NUMBER: _ClassVar[int]
    socket: str
    size: int
    result_offset: int
    offsets: bool
    def __init__(self, socket: _Optional[str] = ..., size: _Optional[int] = ..., result_offset: _Optional[int] = ..., offsets: bool = ...) -> None: ...

class Structure(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class Columns(_message.Message):
    __slots__ = ("first", "count")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    first: int
    count: int
    def __init__(self, first: _Optional[int] = ..., count: _Optional[int] = ...) -> None: ...

class Spectrum(_message.Message):
    __slots__ = ("basis", "grid", "fit_only")
    BASIS_FIELD_NUMBER: _ClassVar[int]
    GRID_FIELD_NUMBER: _ClassVar[int]
    FIT_ONLY_FIELD_NUMBER: _ClassVar[int]
    basis: Basis
    grid: _containers.RepeatedScalarFieldContainer[int]
    fit_only: bool
    def __init__(self, basis: _Optional[_Union[Basis, str]] = ..., grid: _Optional[_Iterable[int]] = ..., fit_only: bool = ...) -> None: ...

class Produce(_message.Message):
    __slots__ = ("name", "x", "data", "weights", "predicted")
    NAME_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    name: str
    x: Array
    data: Array
    weights: Array
    predicted: Array
    def __init__(self, name: _Optional[str] = ..., x: _Optional[_Union[Array, _Mapping]] = ..., data: _Optional[_Union[Array, _Mapping]] = ..., weights: _Optional[_Union[Array, _Mapping]] = ..., predicted: _Optional[_Union[Array, _Mapping]] = ...) -> None: ...

class Open(_message.Message):
    __slots__ = ("format", "paths", "key")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    format: str
    paths: _containers.RepeatedScalarFieldContainer[bytes]
    key: str
    def __init__(self, format: _Optional[str] = ..., paths: _Optional[_Iterable[bytes]] = ..., key: _Optional[str] = ...) -> None: ...

class Stored(_message.Message):
    __slots__ = ("space", "dtype", "key", "keys", "directions", "shift", "template", "constants")
    class DirectionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Vector
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Vector, _Mapping]] = ...) -> None: ...
    class ConstantsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    SPACE_FIELD_NUMBER: _ClassVar[int]
    DTYPE_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    KEYS_FIELD_NUMBER: _ClassVar[int]
    DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    TEMPLATE_FIELD_NUMBER: _ClassVar[int]
    CONSTANTS_FIELD_NUMBER: _ClassVar[int]
    space: Space
    dtype: str
    key: str
    keys: _containers.RepeatedCompositeFieldContainer[StoredKey]
    directions: _containers.MessageMap[str, Vector]
    shift: Vector
    template: str
    constants: _containers.MessageMap[str, Value]
    def __init__(self, space: _Optional[_Union[Space, _Mapping]] = ..., dtype: _Optional[str] = ..., key: _Optional[str] = ..., keys: _Optional[_Iterable[_Union[StoredKey, _Mapping]]] = ..., directions: _Optional[_Mapping[str, Vector]] = ..., shift: _Optional[_Union[Vector, _Mapping]] = ..., template: _Optional[str] = ..., constants: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class StoredKey(_message.Message):
    __slots__ = ("name", "shape")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    name: str
    shape: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., shape: _Optional[_Iterable[int]] = ...) -> None: ...

class Vector(_message.Message):
    __slots__ = ("x", "y", "z")
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    Z_FIELD_NUMBER: _ClassVar[int]
    x: float
    y: float
    z: float
    def __init__(self, x: _Optional[float] = ..., y: _Optional[float] = ..., z: _Optional[float] = ...) -> None: ...

class Read(_message.Message):
    __slots__ = ("start", "shape")
    START_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    start: _containers.RepeatedScalarFieldContainer[int]
    shape: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, start: _Optional[_Iterable[int]] = ..., shape: _Optional[_Iterable[int]] = ...) -> None: ...
