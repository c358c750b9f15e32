//go:build unix

package host_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/server"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/plugins"
)

// roles are the other programs that the test binary is, under links of these names.
var roles = map[string]func(){
	"recon-plugin-builtin": func() {
		plugins.Serve(plugins.Plugin{
			Version: "3.1", Float32: operators.Types[float32](), Float64: operators.Types[float64](),
			DataTerms32: plainDataTerms[float32](), DataTerms64: plainDataTerms[float64](),
		})
	},
	"recon-plugin-go": func() {
		plugins.Serve(plugins.Plugin{Float32: testTypes[float32](), Float64: testTypes[float64](), Stages32: testStages[float32](), Stages64: testStages[float64]()})
	},
	"recon-plugin-short": func() { server.Serve(shortReplies{testServer()}) },
	"recon-plugin-tls":   serveTCP,
	"run-pipeline": func() {
		_, err := optest.Must(pipeline.Load(os.Args[1], pipeline.Options{})).Run(context.Background(), pipeline.RunOptions{})
		fmt.Println(err)
	},
}

func TestMain(m *testing.M) {
	if role := roles[filepath.Base(os.Args[0])]; role != nil {
		role()
		syscall.Exit(0) // under the race detector, os.Exit sleeps for a second
	}
	folder := optest.Must(os.MkdirTemp("", "roles"))
	defer func() { _ = os.RemoveAll(folder) }()
	for name := range roles {
		optest.Must(0, os.Symlink(optest.Must(os.Executable()), filepath.Join(folder, name)))
	}
	path := []string{folder, optest.Must(filepath.Abs("testdata")), os.Getenv("PATH")}
	if python := os.Getenv("RECON_TEST_PYTHON"); python != "" {
		path = append([]string{filepath.Dir(python)}, path...)
	}
	optest.Must(0, os.Setenv("PATH", strings.Join(path, ":")))
	optest.Must(0, os.Setenv("PYTHONPATH", optest.Must(filepath.Abs("../../../plugins/python/src"))))
	optest.Must(0, os.Setenv("RECON_PLUGIN_PATH", folder))
	m.Run()
}

func testServer() *server.Server {
	return optest.Must(server.New("", framework.Registry[float32]{Operators: testTypes[float32]()}, framework.Registry[float64]{Operators: testTypes[float64]()}))
}

func testTypes[T framework.Float]() []framework.OperatorType[T] {
	return []framework.OperatorType[T]{{
		Spec: framework.Spec{Name: "double", Params: []framework.Param{
			{Name: "fault", Kind: framework.Text, Default: "none"}, {Name: "after", Kind: framework.Int, Default: 0},
		}},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			fmt.Println("made for", in.Shape)
			switch args.Text("fault") {
			case "refuse":
				return nil, framework.BadParam("after", "it is too early")
			case "create":
				panic("no licence")
			}
			return &double[T]{shape: in.Shape, fault: args.Text("fault"), after: args.Int("after")}, nil
		},
	}, probeType[T]()}
}

// double doubles, until its fault sets in after so many forward calls.
type double[T framework.Float] struct {
	shape framework.Shape
	fault string
	after int
}

func (d *double[T]) InShape() framework.Shape  { return d.shape }
func (d *double[T]) OutShape() framework.Shape { return d.shape }

func (d *double[T]) Adjoint(dst, y []T) error {
	for i, v := range y {
		dst[i] = 2 * v
	}
	return nil
}

func (d *double[T]) Forward(dst, x []T) error {
	_ = d.Adjoint(dst, x)
	if d.fault == "overwrite" {
		clear(x)
		return nil
	}
	if d.after--; d.after >= 0 || d.fault == "none" {
		return nil
	}
	fmt.Println("last words")
	switch d.fault {
	case "crash":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		time.Sleep(time.Hour)
	case "hang":
		time.Sleep(time.Hour)
	case "spin":
		for start := time.Now(); time.Since(start) < time.Hour; {
			clear(dst)
		}
	case "stop":
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
		time.Sleep(time.Hour)
	case "nan":
		dst[5] = T(math.NaN())
	case "adjoint":
		dst[0] += x[1]
	case "raise":
		panic("out of film")
	case "error":
		return errors.New("out of film")
	case "talk":
		fmt.Print(strings.Repeat("chatter ", 1<<14))
	}
	return nil
}

// probeType refuses to be made, with a description of everything that it was given.
func probeType[T framework.Float]() framework.OperatorType[T] {
	t := framework.OperatorType[T]{Spec: framework.Spec{Name: "probe"}}
	for kind := framework.Bool; kind <= framework.Other; kind++ {
		t.Params = append(t.Params, framework.Param{Name: fmt.Sprint("k", int(kind)), Kind: kind, Choices: []string{"word"}})
	}
	t.New = func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
		data, err := args.Data()
		text := fmt.Sprint(in, data, err)
		for _, p := range t.Params {
			switch value := args[p.Name].(type) {
			case *framework.Sparse[T]:
				text += fmt.Sprintf(" %#v", *value)
			case []framework.Source[T]:
				for _, s := range value {
					text += fmt.Sprintf(" %q %v %v", s.Word, s.Array, s.Sparse)
				}
			default:
				text += fmt.Sprintf(" %T %[1]v", value)
			}
		}
		return nil, errors.New(text)
	}
	return t
}

// shortReplies claims another shape for each result, which no SDK would.
type shortReplies struct{ *server.Server }

func (s shortReplies) Session(stream pb.Operators_SessionServer) error {
	return s.Server.Session(shortStream{stream})
}

type shortStream struct{ pb.Operators_SessionServer }

func (s shortStream) Send(frame *pb.Frame) error {
	if created := frame.GetReply().GetCreated(); created != nil {
		created.Share = false
	}
	if result := frame.GetReply().GetArray(); result != nil {
		result.Shape = []int64{result.Shape[0] / 2, 2}
	}
	return s.Operators_SessionServer.Send(frame)
}

// serveTCP follows the protocol's page without go-plugin, and has no Shutdown call.
func serveTCP() {
	key := optest.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{DNSNames: []string{"localhost"}, NotAfter: time.Now().Add(time.Hour)}
	certificate := optest.Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	config := &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}},
		ClientAuth:   tls.RequireAndVerifyClientCert, ClientCAs: x509.NewCertPool(),
	}
	config.ClientCAs.AppendCertsFromPEM([]byte(os.Getenv("PLUGIN_CLIENT_CERT")))
	service, listener := grpc.NewServer(grpc.Creds(credentials.NewTLS(config))), optest.Must(net.Listen("tcp", "127.0.0.1:0"))
	pb.RegisterOperatorsServer(service, testServer())
	go func() { _ = service.Serve(listener) }()
	fmt.Printf("1|1|tcp|%v|grpc|%s\n", listener.Addr(), base64.RawStdEncoding.EncodeToString(certificate))
	_, _ = io.Copy(io.Discard, os.Stdin)
}
