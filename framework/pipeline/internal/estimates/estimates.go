// Package estimates keeps the settings that a run finds from its data, so that each is found once and all pieces
// share it.
package estimates

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Set holds settings by their keys, as in "operator.0.sigma". Each has one value, or one for each channel.
type Set map[string][]Value

// Value is a float64, a []float64, a string, a bool, an array, or nil for a parameter that is left out.
type Value struct{ content any }

// Number returns the value of a number, which is nil unless that is finite.
func Number(v float64) Value {
	if !arrays.Finite(v) {
		return Value{}
	}
	return Value{v}
}

// IsEmpty reports whether an estimate has found nothing: no value, or an empty list.
func (v Value) IsEmpty() bool {
	list, isList := v.content.([]float64)
	return v.content == nil || isList && len(list) == 0
}

// array is a parameter of kind framework.Values.
type array struct {
	Shape   []int     `json:"shape"`
	Values  []float64 `json:"values"`
	Complex bool      `json:"complex,omitempty"`
}

// MarshalJSON implements json.Marshaler.
func (v Value) MarshalJSON() ([]byte, error) { return json.Marshal(v.content) }

// UnmarshalJSON implements json.Unmarshaler.
func (v *Value) UnmarshalJSON(text []byte) error {
	var numbers []float64
	var a array
	switch {
	case text[0] == '[' && json.Unmarshal(text, &numbers) == nil:
		v.content = numbers
	case text[0] == '{' && json.Unmarshal(text, &a) == nil:
		v.content = a
		return framework.Array[float64]{Shape: a.Shape, Data: a.Values}.Validate()
	default:
		return json.Unmarshal(text, &v.content)
	}
	return nil
}

// Numbers returns a key's values, with NaN for any that is no number, or nil if the set lacks the key.
func (s Set) Numbers(key string) (numbers []float64) {
	for _, v := range s[key] {
		number, ok := v.content.(float64)
		if !ok {
			number = math.NaN()
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// Where returns a new set with the keys that pass a test.
func (s Set) Where(keep func(key string, values []Value) bool) Set {
	kept := Set{}
	maps.Copy(kept, s)
	maps.DeleteFunc(kept, func(key string, values []Value) bool { return !keep(key, values) })
	return kept
}

// Under returns a new set with the keys that have a prefix, which may be empty.
func (s Set) Under(prefix string) Set {
	return s.Where(func(key string, _ []Value) bool { return strings.HasPrefix(key, prefix) })
}

// OfChannel returns a new set with one channel's values.
func (s Set) OfChannel(channel int) Set {
	own := Set{}
	for key, values := range s {
		own[key] = values[min(channel, len(values)-1):][:1]
	}
	return own
}

// Gather takes the values of the channels' own sets.
func (s Set) Gather(channels []Set) {
	for _, own := range channels {
		for key := range own {
			s[key] = nil
			for _, channel := range channels {
				s[key] = append(s[key], slices.Concat(channel[key], []Value{{}})[0])
			}
		}
	}
}

// Reported returns the numbers that a user could have given: those that all channels share, and those that differ,
// with NaN for a channel that has none. The weights are reported apart from these.
func (s Set) Reported() (shared map[string]float64, byChannel map[string][]float64) {
	shared, byChannel = map[string]float64{}, map[string][]float64{}
	for key := range s {
		switch numbers := s.Numbers(key); {
		case strings.HasPrefix(key, "regularizer.") || strings.Contains(key, "[") || !slices.ContainsFunc(numbers, arrays.Finite):
		case slices.Min(numbers) == slices.Max(numbers):
			shared[key] = numbers[0]
		default:
			byChannel[key] = numbers
		}
	}
	if len(shared) == 0 {
		shared = nil
	}
	if len(byChannel) == 0 {
		byChannel = nil
	}
	return shared, byChannel
}

// Others returns, as TOML, the switches that were turned on and the short lists of numbers, where all channels agree.
func (s Set) Others() (texts map[string]string) {
	const longest = 4
	for key, values := range s {
		list, _ := values[0].content.([]float64)
		isOn, _ := values[0].content.(bool)
		isShared := !slices.ContainsFunc(values, func(v Value) bool { return !reflect.DeepEqual(v, values[0]) })
		if !isShared || !strings.HasPrefix(key, "operator.") || strings.Contains(key, "[") || !isOn && (len(list) < 2 || len(list) > longest) {
			continue
		}
		if texts == nil {
			texts = map[string]string{}
		}
		text, _ := values[0].MarshalJSON() // which is TOML too
		texts[key] = string(text)
	}
	return texts
}

// Settle gives a part's arguments the known values under its prefix, and then what its estimate finds besides, which it
// enters in the set. Whole numbers are entered only for the given parameters. The others are sizes that follow from
// the data's shape, and are found again for each piece.
func Settle[T framework.Float](known Set, prefix string, args framework.Args[T], params []framework.Param, estimate func() (framework.Args[T], error)) error {
	kinds := map[string]framework.Kind{}
	for _, p := range params {
		kinds[p.Name] = p.Kind
	}
	pinned := framework.Args[T]{}
	for key, values := range known.Under(prefix) {
		name := strings.TrimPrefix(key, prefix)
		pinned[name] = asKind(values[0].content, kinds[name])
		if a, ok := pinned[name].(array); ok {
			space := framework.Space{Shape: a.Shape}
			if a.Complex {
				space = framework.Space{Shape: a.Shape[:len(a.Shape)-1]}.Complex()
			}
			pinned.SetArray(name, framework.Array[T]{Shape: a.Shape, Data: kernel.Convert[T](a.Values)}, space)
		}
	}
	maps.Copy(args, pinned)
	found, err := estimate()
	for name, value := range found {
		if _, isPinned := pinned[name]; isPinned {
			continue
		}
		if args[name] = value; kinds[name] != 0 {
			value = asFloats(value)
		}
		switch v := value.(type) {
		case float64:
			known[prefix+name] = []Value{Number(v)}
		case []float64:
			if known[prefix+name] = []Value{{v}}; len(v) == 1 && kinds[name] == framework.Numbers {
				known[prefix+name] = []Value{Number(v[0])}
			}
		case nil, string, bool:
			known[prefix+name] = []Value{{v}}
		case framework.Array[T]:
			if v.Data != nil {
				known[prefix+name] = []Value{{array{v.Shape, kernel.Convert[float64](v.Data), found.Space(name).IsComplex()}}}
			}
		}
	}
	return err
}

// LambdaKey returns the key of a regularizer's weight.
func LambdaKey(regularizer int) string { return fmt.Sprintf("regularizer.%d.lambda", regularizer) }

// asFloats gives whole numbers the form in which a set holds them.
func asFloats(value any) any {
	switch v := value.(type) {
	case int:
		return float64(v)
	case int64:
		return float64(v)
	case []int:
		return converted[float64](v)
	}
	return value
}

// asKind undoes asFloats.
func asKind(value any, kind framework.Kind) any {
	number, isNumber := value.(float64)
	list, isList := value.([]float64)
	switch {
	case isNumber && kind == framework.Int:
		return int(number)
	case isNumber && kind == framework.Other && number == math.Trunc(number):
		return int64(number)
	case isNumber && kind == framework.Numbers:
		return []float64{number}
	case isList && kind == framework.Ints:
		return converted[int](list)
	}
	return value
}

func converted[To, From int | float64](from []From) []To {
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = To(v)
	}
	return to
}

// TypeKey returns the key of a regularizer's type, where that is chosen.
func TypeKey(regularizer int) string { return fmt.Sprintf("regularizer.%d.type", regularizer) }

// ScoreKey returns the key of a candidate's score for that type.
func ScoreKey(regularizer int, candidate string) string {
	return TypeKey(regularizer) + "[" + candidate + "]"
}

// Text returns the value of a text.
func Text(text string) Value { return Value{text} }

// Text returns a key's first value if that is one, or else "".
func (s Set) Text(key string) (text string) {
	if values := s[key]; values != nil {
		text, _ = values[0].content.(string)
	}
	return text
}

// Reset gives the set another's content.
func (s Set) Reset(other Set) {
	clear(s)
	maps.Copy(s, other)
}

// Prior is the type that was chosen for a regularizer in one channel, with each candidate's score.
type Prior struct {
	Regularizer, Channel int
	Type                 string
	Scores               map[string]float64
}

// Priors returns those of so many regularizers.
func (s Set) Priors(regularizers int) (priors []Prior) {
	for i := range regularizers {
		for channel := range s[TypeKey(i)] {
			own := s.OfChannel(channel)
			p := Prior{Regularizer: i, Channel: channel, Type: own.Text(TypeKey(i)), Scores: map[string]float64{}}
			for key := range own.Under(TypeKey(i) + "[") {
				if score := own.Numbers(key)[0]; !math.IsNaN(score) {
					p.Scores[key[len(TypeKey(i))+1:len(key)-1]] = score
				}
			}
			priors = append(priors, p)
		}
	}
	return priors
}

// Describe names the choice, and how much worse each other candidate predicts the data.
func (p Prior) Describe() string {
	var others []string
	for _, name := range slices.SortedFunc(maps.Keys(p.Scores), func(a, b string) int { return cmp.Or(cmp.Compare(p.Scores[a], p.Scores[b]), cmp.Compare(a, b)) }) {
		if name != p.Type {
			others = append(others, fmt.Sprintf("%s %+.2f%%", name, 100*(p.Scores[name]/p.Scores[p.Type]-1)))
		}
	}
	if !(p.Scores[p.Type] > 0) {
		return p.Type + ", without a score"
	} else if others == nil {
		return p.Type + ", the only candidate that was scored"
	}
	return fmt.Sprintf("%s, with a score of %.4g (%s)", p.Type, p.Scores[p.Type], strings.Join(others, ", "))
}
