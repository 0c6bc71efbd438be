-- master.tsql, for odbc_on_sqlite.py.
CREATE TABLE dbo.ColegiosDB (idColegiosDB integer PRIMARY KEY, guidColegio text NOT NULL, sServidor text, sBaseDatos text)
GO
CREATE TABLE dbo.Usuarios (
  idUsuario int PRIMARY KEY, sUsuario text, sCorreoElectronico text, sContrasena text,
  guidColegio text, bActivo bit DEFAULT 1, bUsuarioConfirmado bit DEFAULT 1, bBloqueado bit DEFAULT 0,
  iIntentosLogin tinyint DEFAULT 0 CHECK (iIntentosLogin BETWEEN 0 AND 255), bCambiarContrasena bit DEFAULT 0,
  dFechaBloqueo text, dUltimoLogin text, dFechaUltCambioCont text, sTokenRecuperacion text,
  dExpiracionToken text, sNombres text, sApellidos text
)
GO
CREATE VIEW dbo.vListaUsuariosActivos AS
SELECT u.idUsuario, u.sUsuario, u.sCorreoElectronico, u.sContrasena, u.guidColegio, u.bActivo, u.bUsuarioConfirmado,
  u.bBloqueado, u.iIntentosLogin, u.bCambiarContrasena, c.sServidor, c.sBaseDatos, u.sNombres, u.sApellidos
FROM Usuarios u JOIN ColegiosDB c ON c.guidColegio = u.guidColegio
GO
CREATE TRIGGER dbo.trgHistorial AFTER UPDATE OF sContrasena ON Usuarios
BEGIN
  SELECT run_in(sBaseDatos, 'INSERT INTO dbo.UsuariosHistCont (idUsuario, sContrasena) VALUES (?, ?)', OLD.idUsuario, OLD.sContrasena)
  FROM ColegiosDB WHERE guidColegio = OLD.guidColegio;
END
